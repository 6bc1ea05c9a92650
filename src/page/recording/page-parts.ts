/** What the command and the page agree on. */

/** The id of the element that holds the input, and the place in the empty page where that element goes. */
export const RECORDING_ID = 'recording';
export const RECORDING_PLACE = '<!--recording-->';

/** Bytes of messages in one page. Their events and elements take about twenty times as much of a browser's memory. */
export const MAX_RECORDING = 64 * 1024 * 1024;
/** What a message costs at least, so that millions of tiny ones are too many as well. */
export const LEAST_MESSAGE_SIZE = 32;
