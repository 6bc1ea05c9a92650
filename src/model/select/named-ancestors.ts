/** In a flat message, the top-level elements that name the ancestors of a selected qualified element. */
import type { Span } from './span-recorder.js';

/** Past twice this many, the oldest are let go. A flat tree lists a node close to what is below it. */
const MAX_HELD = 25_000;

export class NamedAncestors {
  /** Elements that were not selected, by path, in case one below them is. */
  private held = new Map<string, Span[]>();
  private older = new Map<string, Span[]>();
  /** The paths above selected elements that have not been met yet. */
  private readonly awaited = new Set<string>();
  private readonly claimed = new Set<string>();

  /** Takes an element that was not selected. Returns true if an earlier selected element lies below it. */
  offer(path: string, spans: () => Span[]): boolean {
    if (this.awaited.delete(path)) return true;
    if (this.held.size >= MAX_HELD) [this.older, this.held] = [this.held, new Map()];
    this.held.set(path, spans());
    return false;
  }

  /** The earlier elements that lie above a selected one, each only once. */
  claim(path: string): Span[] {
    const { claimed } = this;
    const spans: Span[] = [];
    for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
      const above = path.slice(0, dot);
      if (claimed.size === claimed.add(above).size) continue;
      const earlier = this.held.get(above) ?? this.older.get(above);
      if (earlier === undefined) this.awaited.add(above);
      else spans.push(...earlier);
    }
    return spans;
  }
}
