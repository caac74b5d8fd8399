import type { AppError } from '../../lib/errors.js';

/** How many of something each holder has at the moment. */
export class Cap {
  private readonly held = new Map<unknown, number>();

  constructor(
    private readonly most: number,
    private readonly refusal: (most: number) => AppError,
  ) {}

  isFull(holder: unknown): boolean {
    return (this.held.get(holder) ?? 0) >= this.most;
  }

  assertRoom(holder: unknown): void {
    if (this.isFull(holder)) throw this.refusal(this.most);
  }

  add(holder: unknown, change: 1 | -1): void {
    const count = (this.held.get(holder) ?? 0) + change;
    if (count === 0) this.held.delete(holder);
    else this.held.set(holder, count);
  }
}

/** Takes a place under each cap for the holder at the same index, or throws and takes none. Gives what frees them. */
export function hold(caps: readonly Cap[], holders: readonly unknown[]): () => void {
  caps.forEach((cap, index) => cap.assertRoom(holders[index]));
  return take(caps, holders);
}

/** The same, whether or not there is room. */
export function take(caps: readonly Cap[], holders: readonly unknown[]): () => void {
  caps.forEach((cap, index) => cap.add(holders[index], 1));
  let held = true;
  return () => {
    if (held) caps.forEach((cap, index) => cap.add(holders[index], -1));
    held = false;
  };
}
