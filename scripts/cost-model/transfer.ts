// Meters the processor time that a function's client takes to move bytes over TLS, against a server on loopback. The
// server is this process, and the client a child that has been told to trust it.
import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { TransferRates } from '../../lib/cloud/estimate/use.js';
import { s3Client } from '../../lib/store/s3-objects.js';
import { S3Store } from '../../lib/store/s3-store.js';
import { ThreadedRequests } from '../../lib/store/threaded-requests.js';

const SELF = fileURLToPath(import.meta.url);
const BODY = Buffer.alloc(32 * 2 ** 20, 1);
const REQUESTS_AT_ONCE = 8;

export async function meterTransfers(folder: string): Promise<TransferRates> {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folder, name));
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=loopback -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (request, response) => {
    request.resume().on('end', () => response.end(request.url?.includes('large') ? BODY : ''));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const endpoint = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: cert };
    const { stdout } = await promisify(execFile)(process.execPath, [...process.execArgv, SELF, endpoint], { env });
    return JSON.parse(stdout);
  } finally {
    server.close().closeAllConnections();
  }
}

async function meterClient(endpoint: string): Promise<TransferRates> {
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  const s3 = s3Client({ region: 'us-east-1', credentials, endpoint, requestHandler: new ThreadedRequests() });
  const store = new S3Store(s3, 'scratch', '');
  // The first half warms the code.
  const secondsOf = async (times: number, call: () => Promise<unknown>) => {
    for (let done = 0; done < times; done++) await call();
    const before = process.cpuUsage();
    for (let done = 0; done < times; done++) await call();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6 / times;
  };
  // A run reads about twice what it writes.
  const moving = await secondsOf(3, () => Promise.all([store.get('large'), store.get('large'), store.put('a', BODY)]));
  const asking = await secondsOf(50, () => Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, () => store.get('a'))));
  return { byteSeconds: moving / 3 / BODY.length, requestSeconds: asking / REQUESTS_AT_ONCE };
}

if (process.argv[1] === SELF) console.log(JSON.stringify(await meterClient(process.argv[2])));
