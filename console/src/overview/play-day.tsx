import { LoaderCircle, Play } from 'lucide-react';
import { useEffect, useState } from 'react';

import { changesMade } from '../api/client';
import { session } from '../api/session';
import { Button } from '../ui/button';
import { toast } from '../ui/toasts';

interface Day {
  playing: boolean;
  failure?: string;
}

const POLL_MS = 1000;

async function ask(method: 'GET' | 'POST'): Promise<Day> {
  const response = await fetch('/demo/day', { method, headers: { authorization: `Bearer ${session.get()?.token}` } });
  const answer = (await response.json()) as Day & { errors?: { message: string }[] }; // As the route answers.
  if (response.status === 409) return { playing: true };
  if (!response.ok) throw new Error(answer.errors?.[0]?.message);
  return answer;
}

/** Shown only to the demo clinic's key, which alone the route answers. */
export function PlayDay({ onPlay }: { onPlay: () => void }) {
  const [day, setDay] = useState<Day>();
  useEffect(() => void ask('GET').then(setDay, () => undefined), []);
  useEffect(() => {
    if (!day?.playing) return;
    async function check(): Promise<void> {
      const next = await ask('GET').catch((): Day => ({ playing: true }));
      setDay(next);
      if (next.playing) return;
      changesMade.set(changesMade.get() + 1);
      if (next.failure) toast(`The day could not be played to its end: ${next.failure}`, 'bad');
      else toast('The day is over. What is left to do is in the inbox.');
    }
    const timer = setTimeout(() => void check(), POLL_MS);
    return () => clearTimeout(timer);
  }, [day]);

  async function play(): Promise<void> {
    setDay(await ask('POST'));
    onPlay();
  }

  return (
    day && (
      <Button
        kind="primary"
        icon={day.playing ? LoaderCircle : Play}
        busy={day.playing}
        onClick={day.playing ? undefined : play}
      >
        {day.playing ? 'Playing a day…' : 'Play a day'}
      </Button>
    )
  );
}
