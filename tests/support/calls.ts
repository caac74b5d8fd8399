export const times = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));

/** `ok`, or the code of the error that the call ends with. */
export const outcomeOf = (call: Promise<unknown>): Promise<string> =>
  call.then(
    () => 'ok',
    (error) => error.code ?? Promise.reject(error),
  );

/** The outcomes of calls that race, sorted. */
export const race = async (calls: Promise<unknown>[]) => (await Promise.all(calls.map(outcomeOf))).sort();
