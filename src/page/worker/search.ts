/** What is typed into a search box: words that must all be found, in any order and any case. */

/** Each term has one bit of an integer. */
const MAX_TERMS = 30;

/** A number is found only whole, so that 3 is not in 13 or in 0.3, while 1.2 is in the path 1.2.7. */
function patternOf(words: readonly string[]): RegExp {
  const body = words.map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('[ _-]*');
  return new RegExp(`${/^\d/.test(body) ? '(?<![\\d.])' : ''}${body}${/\d$/.test(body) ? '(?!\\d)' : ''}`, 'i');
}

export class Search {
  private readonly terms: RegExp[];
  private readonly all: number;

  /** A word and a number are one term where some name has them together, so that `Ch 3` does not find Ch 2 at 3 dB. */
  constructor(text: string, isInName: (pattern: RegExp) => boolean) {
    const phrases: string[][] = [];
    for (const [, quoted, word] of text.matchAll(/"([^"]+)"|(\S+)/g)) {
      const last = phrases.at(-1);
      if (last !== undefined && /^\d+$/.test(word ?? '') && isInName(patternOf([...last, word]))) last.push(word);
      else phrases.push([quoted ?? word]);
    }
    this.terms = phrases.slice(0, MAX_TERMS).map(patternOf);
    this.all = (1 << this.terms.length) - 1;
  }

  /** Adds to `found` the bits of the terms that the text has. */
  find(text: string, found = 0): number {
    const { terms } = this;
    let bits = found;
    for (let index = 0; index < terms.length; index++)
      if ((bits & (1 << index)) === 0 && terms[index].test(text)) bits |= 1 << index;
    return bits;
  }

  isMet(found: number): boolean {
    return found === this.all;
  }
}
