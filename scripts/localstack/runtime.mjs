// Stands in for Lambda's Node runtime. node_executor.py sends calls on the socket whose descriptor is the argument.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const channel = new Socket({ fd: Number(process.argv[2]) });
const [file, exported] = process.env._HANDLER.split('.');
const { [exported]: handler } = await import(pathToFileURL(`${file}.mjs`).href);

for await (const line of createInterface({ input: channel })) {
  const reply = await answer(JSON.parse(line));
  // Nothing limits its memory here, so it records the most that it has held, in MB.
  writeFileSync(join(tmpdir(), '..', 'peak'), String(Math.ceil(peakKilobytes() / 1024)));
  channel.write(`${JSON.stringify(reply)}\n`);
}

async function answer(call) {
  try {
    return { value: (await handler(JSON.parse(call.payload), { awsRequestId: call['invoke-id'] })) ?? null };
  } catch (error) {
    const described = { errorType: error.name, errorMessage: error.message };
    // Lambda logs what a handler throws, too.
    console.error(JSON.stringify({ level: 'ERROR', message: 'Invoke Error', ...described }));
    return { error: described };
  }
}

/** On Linux, maxRSS starts from that of the process that forked this one. */
function peakKilobytes() {
  const status = '/proc/self/status';
  return existsSync(status)
    ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8'))[1])
    : process.resourceUsage().maxRSS;
}
