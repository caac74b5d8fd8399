import { randomUUID } from 'node:crypto';

import { remember } from '../../lib/collections.js';
import type { Json } from '../../lib/json.js';
import { perProcess, type Services } from '../services.js';
import { createRelay } from './relay.js';

const HEARTBEAT_MS = 5000;
/** A node that has missed three heartbeats is taken for dead. */
const SILENCE_MS = 17_000;

export interface Member {
  id: string;
  principalId: string;
  state: Json;
  joinedAt: number;
}

/**
 * A `roster` lists all of a node's members by ID, so it mends whatever was lost before it: the others drop those that
 * it leaves out, and `ask` about those that they do not know. Without `of`, an `ask` is for every node.
 */
type Note = { kind: 'here'; member: Member } | { kind: 'roster'; ids: string[] } | { kind: 'ask'; of?: string };

export const presenceRelay = perProcess((services) => createRelay<Note & { from: string }>(services, 'presence'));

/** One node's view of who is present on a channel. It lasts for as long as the node has a subscriber there. */
export class Room {
  /** Each is called when the members have changed. */
  readonly watchers = new Set<() => void>();
  private readonly name = randomUUID();
  private readonly own = new Map<string, Member>();
  private readonly peers = new Map<string, { members: Map<string, Member>; heardAt: number }>();
  private readonly timer: NodeJS.Timeout;
  private readonly unlisten: () => void;
  private sorted: Member[] | undefined;

  constructor(
    private readonly services: Services,
    private readonly organizationId: string,
    private readonly channel: string,
  ) {
    // First, so that a server with no key to seal with refuses before it holds anything.
    const ask = this.prepare({ kind: 'ask' });
    this.unlisten = presenceRelay(services).listen(organizationId, channel, ({ from, ...note }) => {
      if (from !== this.name) this.hear(from, note);
    });
    this.timer = setInterval(() => this.beat(), HEARTBEAT_MS).unref();
    ask();
  }

  /** Oldest first. It is the same array until they change. */
  get members(): Member[] {
    return (this.sorted ??= [this.own, ...Array.from(this.peers.values(), ({ members }) => members)]
      .flatMap((members) => [...members.values()])
      .sort((a, b) => (a.id < b.id ? -1 : 1)));
  }

  join(member: Member): void {
    this.own.set(member.id, member);
    this.tell({ kind: 'here', member });
    this.changed();
  }

  leave(id: string): void {
    this.own.delete(id);
    this.tellRoster();
    this.changed();
  }

  close(): void {
    clearInterval(this.timer);
    this.unlisten();
  }

  private hear(from: string, note: Note): void {
    if (note.kind === 'ask') {
      if (note.of === undefined || note.of === this.name)
        for (const member of this.own.values()) this.tell({ kind: 'here', member });
      return;
    }
    const peer = remember(this.peers, from, () => ({ members: new Map(), heardAt: 0 }));
    const { members } = peer;
    const before = members.size;
    peer.heardAt = this.services.clock.now().getTime();
    if (note.kind === 'here') {
      members.set(note.member.id, note.member);
    } else {
      for (const id of members.keys()) if (!note.ids.includes(id)) members.delete(id);
      if (members.size < note.ids.length) this.tell({ kind: 'ask', of: from });
    }
    if (members.size === 0) this.peers.delete(from);
    if (members.size !== before) this.changed();
  }

  private beat(): void {
    if (this.own.size > 0) this.tellRoster();
    const now = this.services.clock.now().getTime();
    for (const [name, { heardAt }] of this.peers) {
      if (now - heardAt < SILENCE_MS) continue;
      this.peers.delete(name);
      this.changed();
    }
  }

  private changed(): void {
    this.sorted = undefined;
    for (const watcher of this.watchers) watcher();
  }

  private tellRoster(): void {
    this.tell({ kind: 'roster', ids: [...this.own.keys()] });
  }

  private tell(note: Note): void {
    this.prepare(note)();
  }

  private prepare(note: Note): () => void {
    return presenceRelay(this.services).prepare(this.organizationId, this.channel, { ...note, from: this.name });
  }
}
