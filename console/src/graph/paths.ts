/** A place in a definition, such as ['steps', 0, 'then', 1]. */
export type Path = readonly (string | number)[];

/** As the API writes it: steps[0].then[1]. */
export const formatPath = (path: Path) =>
  path.map((part, index) => (typeof part === 'number' ? `[${part}]` : `${index ? '.' : ''}${part}`)).join('');

export const isWithin = (path: Path, outer: Path) => outer.every((part, index) => part === path[index]);

/** Where a step is once it has moved to the gap before `index`, which counts the list as it was before the move. */
export function pathAfterMove(from: Path, toList: Path, index: number): Path {
  const depth = from.length - 1;
  const to = [...toList, index];
  const place = to[depth];
  const shifts = isWithin(to, from.slice(0, -1)) && typeof place === 'number' && place > Number(from[depth]);
  return shifts ? to.with(depth, place - 1) : to;
}
