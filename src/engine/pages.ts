import { required } from '../lib/collections.js';
import type { PagedList, Stashed } from './state.js';

const INLINE_CHARACTERS = 2048;
const ITEMS_PER_PAGE = 100;

export const emptyList = <Item>(): PagedList<Item> => ({ pages: [], tail: [] });

export const lengthOf = (list: PagedList<unknown>) => list.pages.length * ITEMS_PER_PAGE + list.tail.length;

/** Keeps large values and long lists out of the state, so that a turn costs the same however far a loop has come. */
export class Pages {
  private readonly fresh = new Map<string, unknown>();

  constructor(private readonly store: { save(value: unknown): string; load(pageId: string): unknown }) {}

  stash<Value>(value: Value, size = JSON.stringify(value).length): Stashed<Value> {
    return size <= INLINE_CHARACTERS ? { value } : { page: this.save(value) };
  }

  recall<Value>(stashed: Stashed<Value>): Value {
    return 'value' in stashed ? stashed.value : this.load<Value>(stashed.page);
  }

  /** For a list that will only be read. Its last page may be short, so it does not stay in the state either. */
  listOf<Item>(items: Item[]): Stashed<Item[]>[] {
    const chunks: Stashed<Item[]>[] = [];
    for (let start = 0; start < items.length; start += ITEMS_PER_PAGE) {
      const chunk = items.slice(start, start + ITEMS_PER_PAGE);
      chunks.push(items.length > ITEMS_PER_PAGE ? { page: this.save(chunk) } : this.stash(chunk));
    }
    return chunks;
  }

  itemAt<Item>(chunks: Stashed<Item[]>[], index: number): Item | undefined {
    return this.recall(required(chunks[Math.floor(index / ITEMS_PER_PAGE)], 'a page of items'))[index % ITEMS_PER_PAGE];
  }

  push<Item>(list: PagedList<Item>, item: Item): void {
    if (list.tail.push(item) === ITEMS_PER_PAGE) list.pages.push(this.save(list.tail.splice(0)));
  }

  pop<Item>(list: PagedList<Item>): Item | undefined {
    const page = list.tail.length === 0 ? list.pages.pop() : undefined;
    if (page !== undefined) list.tail = structuredClone(this.load<Item[]>(page));
    return list.tail.pop();
  }

  all<Item>(list: PagedList<Item>): Item[] {
    return [...list.pages.flatMap((page) => this.load<Item[]>(page)), ...list.tail];
  }

  private save(value: unknown): string {
    const pageId = this.store.save(value);
    this.fresh.set(pageId, value);
    return pageId;
  }

  private load<Value>(pageId: string): Value {
    return (this.fresh.has(pageId) ? this.fresh.get(pageId) : this.store.load(pageId)) as Value; // As it was saved.
  }
}
