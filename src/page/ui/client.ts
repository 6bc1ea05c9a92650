/** The page's end of the worker, and the hook through which every view asks it. */
import { createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import { unpackText } from '../embedded.js';
import type { FromWorker, Questions, Status, ToWorker } from '../protocol.js';

type Answer<Name extends keyof Questions> = ReturnType<Questions[Name]>;

let workerUrl: Promise<string> | undefined;

/** One worker for one input, so that opening another frees all that the first took. */
export class Client {
  private readonly worker: Promise<Worker>;
  private readonly waiting = new Map<number, (result: unknown) => void>();
  private asked = 0;
  private status: Status = { revision: 0 };

  constructor(
    input: string | readonly File[],
    private readonly onStatus: (status: Status) => void,
  ) {
    workerUrl ??= unpackText(document.getElementById('worker')?.textContent ?? '').then((code) =>
      URL.createObjectURL(new Blob([code], { type: 'text/javascript' })),
    );
    this.worker = workerUrl.then((url) => {
      const worker = new Worker(url);
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => this.receive(data);
      worker.onerror = ({ message }) => this.fail(message ?? 'the browser did not start the worker');
      return worker;
    });
    this.worker.catch((error: Error) => this.fail(error.message));
    this.send({ open: input });
  }

  ask<Name extends keyof Questions>(name: Name, ...args: Parameters<Questions[Name]>): Promise<Answer<Name>> {
    const id = ++this.asked;
    this.send({ id, name, args });
    return new Promise((resolve) => this.waiting.set(id, resolve as (result: unknown) => void));
  }

  close(): void {
    void this.worker.then((worker) => worker.terminate());
  }

  private send(message: ToWorker): void {
    void this.worker.then((worker) => worker.postMessage(message));
  }

  private receive(message: FromWorker): void {
    if ('status' in message) {
      this.status = message.status;
      this.onStatus(message.status);
      return;
    }
    if (message.failure !== undefined) this.fail(message.failure);
    this.waiting.get(message.id)?.(message.result);
    this.waiting.delete(message.id);
  }

  private fail(failure: string): void {
    this.onStatus({ ...this.status, task: undefined, failure });
  }
}

export const Worked = createContext<{ readonly client: Client; readonly status: Status }>(undefined as never);

/**
 * The latest answer to a question, which is asked again when it or the data changes. Only one is under way at a time,
 * so a fast scroll never queues work. The last answer stays until the next has come.
 */
export function useAnswer<Name extends keyof Questions>(
  name: Name,
  args: Parameters<Questions[Name]> | undefined,
  epoch = 0,
): Answer<Name> | undefined {
  const { client, status } = useContext(Worked);
  const [answer, setAnswer] = useState<Answer<Name>>();
  const queue = useRef<{ isBusy: boolean; next?: Parameters<Questions[Name]> | undefined }>({ isBusy: false }).current;
  useEffect(() => {
    queue.next = args;
    if (args === undefined) setAnswer(undefined);
    if (queue.isBusy) return;
    void (async () => {
      queue.isBusy = true;
      for (let { next } = queue; next !== undefined; { next } = queue) {
        queue.next = undefined;
        setAnswer(await client.ask(name, ...next));
      }
      queue.isBusy = false;
    })();
  }, [JSON.stringify(args), status.revision, epoch]);
  return args && answer;
}
