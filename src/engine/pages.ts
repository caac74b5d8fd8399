import type { Chunk, PagedList, Queue, Stashed } from './state.js';

const INLINE_CHARACTERS = 2048;
const TAIL_CHARACTERS = 8192;
const ITEMS_PER_PAGE = 100;

export const emptyList = <Item>(): PagedList<Item> => ({ tail: [] });

/**
 * Keeps large values and long lists out of the state. The pages of a list name each other, and the state names only
 * one, so that a turn costs the same however long a loop is and however far it has come.
 */
export class Pages {
  private readonly fresh = new Map<string, unknown>();

  constructor(private readonly store: { save(value: unknown): string; load(pageId: string): unknown }) {}

  stash<Value>(value: Value, size = JSON.stringify(value).length): Stashed<Value> {
    return size <= INLINE_CHARACTERS ? { value } : { page: this.save(value) };
  }

  recall<Value>(stashed: Stashed<Value>): Value {
    return 'value' in stashed ? stashed.value : this.load<Value>(stashed.page);
  }

  queueOf<Item>(items: Item[]): Queue<Item> {
    let rest: Stashed<Chunk<Item>> | undefined;
    for (let page = Math.ceil(items.length / ITEMS_PER_PAGE) - 1; page > 0; page--) {
      rest = { page: this.save({ items: items.slice(page * ITEMS_PER_PAGE, (page + 1) * ITEMS_PER_PAGE), rest }) };
    }
    return { chunk: this.stash({ items: items.slice(0, ITEMS_PER_PAGE), rest }), taken: 0 };
  }

  shift<Item>(queue: Queue<Item>): Item | undefined {
    const { items, rest } = this.recall(queue.chunk);
    const item = items[queue.taken++];
    if (rest && queue.taken === items.length) Object.assign(queue, { chunk: rest, taken: 0 });
    return item;
  }

  push<Item>(list: PagedList<Item>, item: Item): void {
    if (list.tail.push(item) < ITEMS_PER_PAGE && JSON.stringify(list.tail).length <= TAIL_CHARACTERS) return;
    Object.assign(list, { earlier: this.save({ ...list }), tail: [] });
  }

  pop<Item>(list: PagedList<Item>): Item | undefined {
    if (list.tail.length === 0 && list.earlier !== undefined) {
      const { earlier, tail } = structuredClone(this.load<PagedList<Item>>(list.earlier));
      Object.assign(list, { earlier, tail });
    }
    return list.tail.pop();
  }

  all<Item>(list: PagedList<Item>): Item[] {
    const parts = [list.tail];
    for (let page = list; page.earlier !== undefined; parts.push(page.tail)) page = this.load(page.earlier);
    return parts.reverse().flat();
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
