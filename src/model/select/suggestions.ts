import { distance } from 'fastest-levenshtein';

const KEPT = 3;
/** Only the starts of longer texts are compared. */
const COMPARED = 64;

interface Suggestion {
  readonly reach: number;
  readonly distance: number;
  readonly text: string;
}

/** The paths that came closest to a selector: first by how many of its steps they fit (`reach`), then by likeness. */
export class Suggestions {
  private best: Suggestion[] = [];

  offer(reach: number, distance: number, describe: () => string): void {
    const { best } = this;
    if (reach < (best[0]?.reach ?? 0)) return;
    if (reach === best[0]?.reach && best.length === KEPT && distance >= best[KEPT - 1].distance) return;
    const text = describe();
    const others = best.filter((other) => other.reach === reach && other.text !== text);
    this.best = [...others, { reach, distance, text }].sort((a, b) => a.distance - b.distance).slice(0, KEPT);
  }

  offerText(reach: number, wanted: string, found: string, describe: () => string): void {
    if (reach < (this.best[0]?.reach ?? 0)) return;
    const [a, b] = [wanted, found].map((text) => text.slice(0, COMPARED).toLowerCase());
    this.offer(reach, distance(a, b), describe);
  }

  list(): string[] {
    return this.best.map(({ text }) => text);
  }
}

/** The few of `names` that are most like `wanted`. */
export function nearestTo(wanted: string, names: readonly string[]): string[] {
  const nearest = new Suggestions();
  for (const name of names) nearest.offerText(0, wanted, name, () => name);
  return nearest.list();
}
