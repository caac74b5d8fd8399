import { type Operation, sourceOf } from './documents.js';
import { type MutationOptions, request, type RequestOptions } from './requests.js';
import { type ClientOptions, settingsFrom } from './settings.js';
import { createSubscriber, type Subscription, type SubscriptionOptions } from './subscriptions.js';

type Untyped = Record<string, unknown>;

/** Gives the response's `data`, or rejects with a CaregateError if it has any error. */
export interface Send<Options> {
  <Result = unknown, Variables = Untyped>(
    operation: Operation<Result, Variables>,
    variables: NoInfer<Variables>,
    options?: Options,
  ): Promise<Result>;
  /** For an operation that requires no variable. */
  <Result = unknown>(
    operation: Operation<Result, Record<string, never>>,
    variables?: undefined,
    options?: Options,
  ): Promise<Result>;
}

export interface Client {
  query: Send<RequestOptions>;
  mutate: Send<MutationOptions>;
  /** Connects again by itself. If it declares `$after` and selects `cursor`, no update is missed or repeated. */
  subscribe: <Result = unknown, Variables = Untyped>(
    operation: Operation<Result, Variables>,
    variables: NoInfer<Omit<Variables, 'after'>>,
    options: SubscriptionOptions<NoInfer<Result>>,
  ) => Subscription;
  /** Closes every subscription, and with them the socket. */
  close: () => void;
}

const MUTATION = /(^|})\s*mutation\b/m;

export function createClient(options: ClientOptions): Client {
  const settings = settingsFrom(options);
  const subscriber = createSubscriber(settings);

  const sender =
    (reads: boolean) =>
    async <Result>(operation: Operation<Result, never>, variables?: unknown, given?: MutationOptions) => {
      const source = sourceOf(operation);
      // A mutation that is handed to `query` by mistake must not run twice.
      const repeatable = reads && !MUTATION.test(source.text ?? '');
      return (await request(settings, source, variables, repeatable, given)) as Result; // The document's own type.
    };

  return {
    query: sender(true),
    mutate: sender(false),
    subscribe: (operation, variables, given) => subscriber.subscribe(sourceOf(operation), variables, given),
    close: subscriber.close,
  };
}
