/** Bytes that arrived ahead of their turn. They are kept in pages, so that any order of arrival costs the same. */

const PAGE_SIZE = 1024;

interface Page {
  readonly bytes: Uint8Array;
  /** For each byte, 0 if it is absent, or else 1 + the index of its time. */
  readonly arrival: Uint16Array;
  readonly times: (number | undefined)[];
}

export interface HeldBytes {
  readonly bytes: Uint8Array;
  readonly time: number | undefined;
}

export class ReorderBuffer {
  private readonly pages = new Map<number, Page>();

  /** The span of the stream that is held, in whole pages. */
  get size(): number {
    return this.pages.size * PAGE_SIZE;
  }

  /** Where bytes overlap, the first to arrive stay. */
  add(offset: number, bytes: Uint8Array, time: number | undefined): void {
    for (let done = 0; done < bytes.length; ) {
      const number = Math.floor((offset + done) / PAGE_SIZE);
      let page = this.pages.get(number);
      if (page === undefined) {
        page = { bytes: new Uint8Array(PAGE_SIZE), arrival: new Uint16Array(PAGE_SIZE), times: [] };
        this.pages.set(number, page);
      }
      let mark = 0;
      for (let at = (offset + done) % PAGE_SIZE; at < PAGE_SIZE && done < bytes.length; at++, done++) {
        if (page.arrival[at] !== 0) continue;
        mark ||= page.times.push(time);
        page.arrival[at] = mark;
        page.bytes[at] = bytes[done];
      }
    }
  }

  /** The bytes from `offset` on that came in one packet, if the byte at `offset` is here. */
  runAt(offset: number): HeldBytes | undefined {
    const page = this.pages.get(Math.floor(offset / PAGE_SIZE));
    const start = offset % PAGE_SIZE;
    if (page === undefined || page.arrival[start] === 0) return undefined;
    let end = start + 1;
    while (end < PAGE_SIZE && page.arrival[end] === page.arrival[start]) end++;
    return { bytes: page.bytes.subarray(start, end), time: page.times[page.arrival[start] - 1] };
  }

  /** Lets go of the pages that the stream has moved past, on its way from `from` to `to`. */
  release(from: number, to: number): void {
    for (let page = Math.floor(from / PAGE_SIZE); (page + 1) * PAGE_SIZE <= to; page++) this.pages.delete(page);
  }

  /** The offset of the first byte held from `offset` up to `end`, or else `end`. */
  firstFrom(offset: number, end: number): number {
    for (let at = offset; at < end; ) {
      const page = this.pages.get(Math.floor(at / PAGE_SIZE));
      if (page === undefined) at += PAGE_SIZE - (at % PAGE_SIZE);
      else if (page.arrival[at % PAGE_SIZE] === 0) at++;
      else return at;
    }
    return end;
  }
}
