/** What a function reads. It stands apart so that a user's compiler need not load the types of a job. */

/** As much of a web ReadableStream as is used. Not every browser can iterate over one. */
export interface WebStream {
  getReader(): {
    read(): Promise<{ done: boolean; value?: Uint8Array | undefined }>;
    cancel(): Promise<void>;
    releaseLock(): void;
  };
}

/** As much of a Blob or a File as is used. */
export interface WebBlob {
  readonly size: number;
  readonly name?: string;
  slice(start: number, end: number): WebBlob;
  arrayBuffer(): Promise<ArrayBuffer>;
}

export type DataSource = Uint8Array | ArrayBuffer | WebBlob | AsyncIterable<Uint8Array> | WebStream;
