// Stands in for Lambda's Node runtime. node_executor.py sends calls on the socket whose descriptor is the argument.
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const channel = new Socket({ fd: Number(process.argv[2]) });
const [file, exported] = process.env._HANDLER.split('.');
const { [exported]: handler } = await import(pathToFileURL(`${file}.mjs`).href);

for await (const line of createInterface({ input: channel })) {
  channel.write(`${JSON.stringify(await answer(JSON.parse(line)))}\n`);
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
