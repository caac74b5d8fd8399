import { type Document, isAlias, isCollection, isMap, isNode, isScalar, isSeq, type YAMLSeq } from 'yaml';

import { flatten, outlineOf } from '../../graph/outline';
import { type Path, pathAfterMove } from '../../graph/paths';
import { rewrite } from './printing';

/** Every change on the graph or in a form is one of these: from a source to the next. */
export type Edit = (text: string) => string;

/** A new setting goes above these, where a reader looks for it. */
const LONG_FIELDS: unknown[] = ['steps', 'then', 'else', 'branches', 'onError', 'compensate'];

/** Makes what is missing on the way to a value, and gives the collection that holds it. */
function parentOf(document: Document, path: Path) {
  if (!isCollection(document.contents)) document.contents = document.createNode({});
  for (let depth = 1; depth < path.length; depth++) {
    const node = document.getIn(path.slice(0, depth), true);
    if (isAlias(node)) throw new Error('This part is an alias of another. Change it in the source.');
    if (!isCollection(node)) put(document, path.slice(0, depth), typeof path[depth] === 'number' ? [] : {});
  }
  const parent = document.getIn(path.slice(0, -1), true);
  if (!isCollection(parent)) throw new Error('This part can be changed only in the source.');
  // `[]` is the only way to write an empty list, and no choice of style.
  if (parent.items.length === 0) parent.flow = false;
  return parent;
}

function put(document: Document, path: Path, value: unknown): void {
  const [parent, key] = [parentOf(document, path), path.at(-1)];
  const [old, node] = [parent.get(key, true), document.createNode(value, { aliasDuplicateObjects: false })];
  if (isNode(old)) {
    const { comment, commentBefore, spaceBefore } = old;
    Object.assign(node, { comment, commentBefore, spaceBefore }, !isAlias(old) && { anchor: old.anchor });
  }
  if (isCollection(node)) node.flow = isCollection(old) && old.items.length > 0 ? old.flow : isWords(value);
  if (!isMap(parent) || parent.has(key) || LONG_FIELDS.includes(key)) return parent.set(key, node);
  const long = parent.items.findIndex((pair) => isScalar(pair.key) && LONG_FIELDS.includes(pair.key.value));
  parent.items.splice(long < 0 ? parent.items.length : long, 0, document.createPair(key, node));
}

const isWords = (value: unknown) => Array.isArray(value) && value.every((item) => typeof item !== 'object');

/** The parser gives the comment above a list's first item to the list, but it must move with that item. */
function changeList<Result>(list: YAMLSeq, change: (items: unknown[]) => Result): Result {
  const [first] = list.items;
  const spaced = list.items.some((item) => isNode(item) && item.spaceBefore);
  if (isNode(first) && list.commentBefore && !list.flow) {
    first.commentBefore = [list.commentBefore, first.commentBefore].filter(Boolean).join('\n');
    list.commentBefore = undefined;
  }
  const others = list.items.slice(1);
  const result = change(list.items);
  for (const [index, item] of list.items.entries())
    if (isNode(item) && (index === 0 || !others.includes(item))) item.spaceBefore = spaced && index > 0;
  return result;
}

function take(document: Document, path: Path): unknown {
  const parent = parentOf(document, path);
  if (!isSeq(parent)) return parent.delete(path.at(-1));
  return changeList(parent, (items) => items.splice(Number(path.at(-1)), 1)[0]);
}

function place(document: Document, path: Path, node: unknown): void {
  const list = parentOf(document, path);
  if (!isSeq(list)) throw new Error('There is no list of steps here. Mend it in the source first.');
  changeList(list, (items) => items.splice(Number(path.at(-1)), 0, node));
}

/** A step with no ID is named by its place, so one that others refer to must keep that name when places change. */
const rearrange =
  (change: (document: Document) => void): Edit =>
  (text) =>
    rewrite(text, (document) => {
      for (const { id, fields, path } of flatten(outlineOf(document.toJS())))
        if (id && fields.id === undefined && text.includes(id)) put(document, [...path, 'id'], id);
      change(document);
    });

export const setValue =
  (path: Path, value: unknown): Edit =>
  (text) =>
    rewrite(text, (document) => put(document, path, value));

export const remove = (path: Path) => rearrange((document) => take(document, path));

export const insert = (path: Path, value: unknown) =>
  rearrange((document) => place(document, path, document.createNode(value)));

/** `toList` and `index` are as they stand before the move. */
export const move = (from: Path, toList: Path, index: number) =>
  rearrange((document) => {
    const [to, list] = [pathAfterMove(from, toList, index), parentOf(document, from)];
    if (!isSeq(list) || list !== document.getIn(toList)) return place(document, to, take(document, from));
    changeList(list, (items) => items.splice(Number(to.at(-1)), 0, ...items.splice(Number(from.at(-1)), 1)));
  });
