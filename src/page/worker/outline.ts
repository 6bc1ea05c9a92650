/** Which rows of a tree are in sight. The tree is the depth of each node, parents first, and may have millions. */
import type { Row } from '../protocol.js';
import { positionIn } from './listing.js';

export class Outline {
  readonly parents: Int32Array;
  private readonly ranks: Int32Array;
  /** The number of children of each node, and at the end that of the top nodes. */
  private readonly childCounts: Int32Array;
  private readonly isOpen: Uint8Array;
  private visible: Int32Array;

  constructor(
    private readonly depths: ArrayLike<number>,
    startsOpen: (node: number) => boolean,
  ) {
    const count = depths.length;
    this.parents = new Int32Array(count);
    this.ranks = new Int32Array(count);
    this.childCounts = new Int32Array(count + 1);
    this.isOpen = new Uint8Array(count);
    const lastAt: number[] = [];
    for (let node = 0; node < count; node++) {
      const parent = depths[node] > 0 ? lastAt[depths[node] - 1] : -1;
      lastAt[depths[node]] = node;
      this.parents[node] = parent;
      this.ranks[node] = this.childCounts[parent < 0 ? count : parent]++;
      this.isOpen[node] = Number(startsOpen(node));
    }
    this.visible = this.listVisible();
  }

  get size(): number {
    return this.visible.length;
  }

  nodeAt(position: number): number {
    return this.visible[position];
  }

  /** From the top node down to this one. */
  lineage(node: number): number[] {
    const nodes: number[] = [];
    for (let at = node; at >= 0; at = this.parents[at]) nodes.push(at);
    return nodes.reverse();
  }

  placeOf(node: number): Row['place'] {
    const place = {
      level: this.depths[node],
      index: this.ranks[node],
      of: this.childCounts.at(this.parents[node]) ?? 0,
    };
    return this.childCounts[node] > 0 ? { ...place, isOpen: this.isOpen[node] === 1 } : place;
  }

  reveal(node: number): number {
    const closed = this.lineage(node).filter((above) => above !== node && this.isOpen[above] === 0);
    for (const above of closed) this.isOpen[above] = 1;
    if (closed.length > 0) this.visible = this.listVisible();
    return positionIn(this.visible, node);
  }

  /** Returns the position of the row's parent. */
  fold(position: number, isOpen: boolean | undefined, isDeep: boolean): number {
    const node = this.visible[position];
    if (isOpen !== undefined) {
      let end = node + 1;
      while (isDeep && this.depths[end] > this.depths[node]) end++;
      this.isOpen.fill(Number(isOpen), node, end);
      this.visible = this.listVisible();
    }
    return positionIn(this.visible, this.parents[node]);
  }

  private listVisible(): Int32Array {
    const { depths, isOpen } = this;
    const visible = new Int32Array(depths.length);
    let [count, deepest] = [0, 0];
    for (let node = 0; node < depths.length; node++) {
      if (depths[node] > deepest) continue;
      visible[count++] = node;
      deepest = depths[node] + isOpen[node];
    }
    return visible.subarray(0, count);
  }
}
