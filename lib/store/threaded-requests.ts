// Node reads and writes a socket only between turns of its event loop, so a transfer stands still while a kernel runs.
// This request handler has another thread move the bytes. Signing and retries stay with the SDK.
import { Readable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import { CLIENT_SETTINGS } from './aws-access.js';

interface SignedRequest {
  readonly protocol: string;
  readonly hostname: string;
  readonly port?: number;
  readonly method: string;
  readonly path: string;
  readonly query?: Record<string, string | string[] | null>;
  readonly headers: Record<string, string>;
  readonly body?: Uint8Array | string;
}

interface ThreadReply {
  readonly id: number;
  readonly statusCode: number;
  readonly headers: Record<string, string>;
  readonly body: Uint8Array;
  readonly error?: { readonly name: string; readonly code?: string; readonly message: string };
}

/** As text, so that a bundle needs no file beside it. It answers each request with its whole body. */
const THREAD = `
const { parentPort, workerData: timeout } = require('node:worker_threads');
const agents = {};
parentPort.on('message', ({ id, options, body }) => {
  const http = require('node:' + options.protocol.slice(0, -1));
  const agent = (agents[options.protocol] ??= new http.Agent({ keepAlive: true, maxSockets: 50 }));
  const fail = ({ name, code, message }) => parentPort.postMessage({ id, error: { name, code, message } });
  const request = http.request({ ...options, agent, timeout }, (response) => {
    const { statusCode, headers } = response;
    let [bytes, filled] = [Buffer.allocUnsafeSlow(Number(headers['content-length'] ?? 0)), 0];
    response.on('error', fail).on('data', (chunk) => {
      if (filled + chunk.length > bytes.length) {
        const larger = Buffer.allocUnsafeSlow(2 * (filled + chunk.length));
        bytes.copy(larger, 0, 0, filled);
        bytes = larger;
      }
      filled += chunk.copy(bytes, filled);
    });
    response.on('end', () =>
      parentPort.postMessage({ id, statusCode, headers, body: bytes.subarray(0, filled) }, [bytes.buffer]),
    );
  });
  request.on('timeout', () => request.destroy(Object.assign(new Error('The socket was idle'), { name: 'TimeoutError' })));
  request.on('error', fail).end(body);
});`;

/** For requests whose bodies fit in memory. The thread starts with the first, and keeps no process alive while idle. */
export class ThreadedRequests {
  private thread?: Worker;
  private readonly waiting = new Map<number, (answer: Partial<ThreadReply>) => void>();
  private sent = 0;

  constructor(private readonly idleMilliseconds = CLIENT_SETTINGS.requestHandler.socketTimeout) {}

  async handle({ protocol, hostname, port, method, path, query = {}, headers, body }: SignedRequest) {
    const search = Object.entries(query).flatMap(([name, values]) =>
      [values].flat().map((value) => [name, ...(value === null ? [] : [value])].map(encodeURIComponent).join('=')),
    );
    const options = {
      protocol,
      hostname,
      port,
      method,
      headers,
      path: [path, search.join('&')].filter(Boolean).join('?'),
    };
    const id = this.sent++;
    this.thread ??= this.start();
    this.thread.ref();
    // The SDK keeps the body for a retry. A clone would copy it twice, and the rest of its buffer too.
    const copy = body === undefined ? undefined : new Uint8Array(typeof body === 'string' ? Buffer.from(body) : body);
    this.thread.postMessage({ id, options, body: copy }, copy && [copy.buffer]);
    const {
      error,
      body: bytes = new Uint8Array(),
      ...answer
    } = await new Promise<Partial<ThreadReply>>((resolve) => this.waiting.set(id, resolve));
    if (error) throw Object.assign(new Error(error.message), error);
    const stream = Readable.from([Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)], { objectMode: false });
    return { response: { statusCode: answer.statusCode, headers: answer.headers, body: stream } };
  }

  updateHttpClientConfig(): void {}

  httpHandlerConfigs(): object {
    return {};
  }

  private start(): Worker {
    const thread = new Worker(THREAD, { eval: true, execArgv: [], workerData: this.idleMilliseconds });
    const settle = (id: number, answer: Partial<ThreadReply>) => {
      this.waiting.get(id)?.(answer);
      this.waiting.delete(id);
      if (this.waiting.size === 0) thread.unref();
    };
    thread.on('message', (answer: ThreadReply) => settle(answer.id, answer));
    thread.on('error', ({ name, message }: Error) => {
      this.thread = undefined;
      for (const id of this.waiting.keys()) settle(id, { error: { name, message } });
    });
    return thread;
  }
}
