/** What a function reads. It stands apart so that a user's compiler need not load the types of a run. */

/** As much of a web ReadableStream as is used. Not every browser can iterate over one. */
export interface WebStream {
  getReader(): {
    read(): Promise<{ done: boolean; value?: Uint8Array | undefined }>;
    cancel(): Promise<void>;
    releaseLock(): void;
  };
}

export type DataSource = Uint8Array | AsyncIterable<Uint8Array> | WebStream;
