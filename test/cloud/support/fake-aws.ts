import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterAll, vi } from 'vitest';

/** A request as IAM sees it. */
export interface Call {
  readonly action: string;
  readonly resource: string;
  readonly prefix?: string;
}

interface Reply {
  readonly status?: number;
  readonly headers?: Record<string, string | number>;
  readonly body?: string | Buffer;
}

const escaped = (text: string) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const arn = (service: string, resource: string) => `arn:aws:${service}:us-east-1:111122223333:${resource}`;
const s3Error = (status: number, code: string) => ({ status, body: `<Error><Code>${code}</Code></Error>` });
const jsonError = (__type: string) => ({ status: 400, body: JSON.stringify({ __type }) });

/** Enough of the services that Shoal calls, on loopback, to see every request and refuse some. */
export class FakeAws {
  /** By "bucket/key". */
  readonly objects = new Map<string, { bytes: Buffer; etag: string; modified: Date; type?: string }>();
  readonly secrets = new Map<string, string>();
  /** The input of each execution, by name. */
  readonly executions = new Map<string, string>();
  /** By execution. One that was started and is not here is running. */
  readonly statuses = new Map<string, { status: string; output?: string }>();
  /** What each live task token wakes. */
  readonly tokens = new Map<string, (output: unknown) => void>();
  readonly events = [];
  /** How many of the next events are refused. */
  refusedEvents = 0;
  readonly databases = new Set<string>();
  /** Glue's, by "database/table". */
  readonly tables = new Map();
  /** The stack's output. Without it there is no stack. */
  connection?: object;
  /** Holds up a request for this path until it resolves. */
  beforeRequest?: (path: string) => Promise<void>;
  readonly calls: Call[] = [];
  allows = (_call: Call) => true;
  /** How many of the next GETs break off halfway. */
  brokenBodies = 0;
  /** How many of the next GETs stop halfway, and leave the connection open. */
  stalledBodies = 0;
  private readonly parts = new Map<string, Buffer[]>();

  /** Starts it, and points this process's AWS clients at it. */
  static async start() {
    const aws = new FakeAws();
    const server = createServer(async (request, response) => {
      const content = await buffer(request);
      await aws.beforeRequest?.(decodeURIComponent(request.url.slice(1).split('?')[0]));
      const { status = 200, headers, body = '' } = aws.answer(request, content);
      response.writeHead(status, { 'content-length': Buffer.byteLength(body), ...headers });
      if (status === 206 && aws.brokenBodies-- > 0) response.write(body.slice(0, 1), () => response.destroy());
      else if (status === 206 && aws.stalledBodies-- > 0) response.write(body.slice(0, 1));
      else response.end(request.method === 'HEAD' ? undefined : body);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${(server.address() as { port: number }).port}`;
    afterAll(() => {
      server.close().closeAllConnections();
      // The handlers keep their clients, and those keep this address.
      vi.resetModules();
    });
    return aws;
  }

  put(path: string, content: string | Uint8Array, type?: string) {
    const bytes = Buffer.from(content);
    const etag = createHash('md5').update(bytes).digest('hex');
    this.objects.set(path, { bytes, etag, modified: new Date(), type });
    return etag;
  }

  pathsUnder(prefix: string) {
    return [...this.objects.keys()].filter((path) => path.startsWith(prefix)).sort();
  }

  private permits(action: string, resource: string, prefix?: string) {
    this.calls.push({ action, resource, prefix });
    return this.allows({ action, resource, prefix });
  }

  private answer(request: IncomingMessage, body: Buffer): Reply {
    const target = String(request.headers['x-amz-target'] ?? '').split('.')[1];
    if (target) return this.answerJson(target, JSON.parse(body.toString()));
    if (request.url === '/' && this.connection) {
      const output = `<OutputKey>ShoalConnection</OutputKey><OutputValue>${JSON.stringify(this.connection)}</OutputValue>`;
      const stacks = `<Stacks><member><Outputs><member>${output}</member></Outputs></member></Stacks>`;
      return {
        body: `<DescribeStacksResponse><DescribeStacksResult>${stacks}</DescribeStacksResult></DescribeStacksResponse>`,
      };
    }
    if (request.url === '/') {
      const code = this.permits('cloudformation:DescribeStacks', '*') ? 'ValidationError' : 'AccessDenied';
      return { status: 400, body: `<ErrorResponse>${s3Error(400, code).body}</ErrorResponse>` };
    }
    const [rawPath, query] = String(request.url).split('?');
    const path = decodeURIComponent(rawPath.slice(1));
    const parameters = new URLSearchParams(query);
    if (parameters.has('list-type')) return this.list(path.split('/')[0], parameters);
    if (parameters.has('delete')) return this.remove(path.split('/')[0], body.toString());
    if (request.method === 'GET' || request.method === 'HEAD') return this.get(path, request.headers);
    if (request.method === 'DELETE' && !parameters.has('uploadId')) {
      if (!this.permits('s3:DeleteObject', `arn:aws:s3:::${path}`)) return s3Error(403, 'AccessDenied');
      this.objects.delete(path);
      return { status: 204 };
    }
    const action = request.method === 'DELETE' ? 's3:AbortMultipartUpload' : 's3:PutObject';
    if (!this.permits(action, `arn:aws:s3:::${path}`)) return s3Error(403, 'AccessDenied');
    if (parameters.has('uploads') || parameters.has('uploadId')) return this.multipart(path, parameters, body);
    const [old, wanted] = [this.objects.get(path), request.headers['if-match']];
    if (wanted && !old) return s3Error(404, 'NoSuchKey');
    if (wanted ? wanted !== `"${old.etag}"` : old && request.headers['if-none-match'])
      return s3Error(412, 'PreconditionFailed');
    const source = request.headers['x-amz-copy-source'];
    const copied = source ? this.get(decodeURIComponent(String(source)), {}) : undefined;
    if (copied?.status) return copied;
    const etag = this.put(path, copied?.body ?? body, request.headers['content-type']);
    return { headers: { etag: `"${etag}"` }, body: copied && '<CopyObjectResult></CopyObjectResult>' };
  }

  private answerJson(target: string, request): Reply {
    const { stateMachineArn, name, input, SecretId } = request;
    if (target.endsWith('Table')) return this.glue(target, request);
    if (target === 'PutEvents') return this.putEvents(request);
    if (request.taskToken) return this.wake(request);
    if (request.executionArn) return this.execution(target, request.executionArn);
    if (target === 'GetSecretValue') {
      const arn = `arn:aws:secretsmanager:us-east-1:111122223333:secret:${SecretId}-a1B2c3`;
      if (!this.permits('secretsmanager:GetSecretValue', arn)) return jsonError('AccessDeniedException');
      const SecretString = this.secrets.get(SecretId);
      return SecretString ? { body: JSON.stringify({ SecretString }) } : jsonError('ResourceNotFoundException');
    }
    if (!this.permits(`states:${target}`, stateMachineArn)) return jsonError('AccessDeniedException');
    if (this.executions.has(name)) return jsonError('ExecutionAlreadyExists');
    this.executions.set(name, input);
    return { body: '{}' };
  }

  private wake({ taskToken, output }): Reply {
    if (!this.permits('states:SendTaskSuccess', '*')) return jsonError('AccessDeniedException');
    this.tokens.get(taskToken)?.(JSON.parse(output));
    return this.tokens.delete(taskToken) ? { body: '{}' } : jsonError('TaskTimedOut');
  }

  private execution(target: string, executionArn: string): Reply {
    if (!this.permits(`states:${target}`, executionArn)) return jsonError('AccessDeniedException');
    const name = executionArn.split(':').at(-1);
    if (!this.executions.has(name) && !this.statuses.has(name)) return jsonError('ExecutionDoesNotExist');
    if (target === 'StopExecution') this.statuses.set(name, { status: 'ABORTED' });
    return {
      body: JSON.stringify({ status: 'RUNNING', input: this.executions.get(name), ...this.statuses.get(name) }),
    };
  }

  private putEvents({ Entries: [entry] }): Reply {
    if (!this.permits('events:PutEvents', arn('events', 'event-bus/default')))
      return jsonError('AccessDeniedException');
    if (this.refusedEvents-- > 0) return { body: '{"FailedEntryCount":1,"Entries":[{"ErrorCode":"InternalFailure"}]}' };
    this.events.push({ ...entry, Detail: JSON.parse(entry.Detail) });
    return { body: '{"FailedEntryCount":0,"Entries":[{"EventId":"1"}]}' };
  }

  private glue(target: string, { DatabaseName, TableInput, Name = TableInput.Name, VersionId }): Reply {
    const key = `${DatabaseName}/${Name}`;
    const resources = ['catalog', `database/${DatabaseName}`, `table/${key}`];
    if (!resources.every((resource) => this.permits(`glue:${target}`, arn('glue', resource))))
      return jsonError('AccessDeniedException');
    const Table = this.tables.get(key);
    if (!this.databases.has(DatabaseName) || (!Table && target !== 'CreateTable'))
      return jsonError('EntityNotFoundException');
    if (target === 'GetTable') return { body: JSON.stringify({ Table }) };
    if (Table && target === 'CreateTable') return jsonError('AlreadyExistsException');
    if (Table && VersionId !== Table.VersionId) return jsonError('ConcurrentModificationException');
    this.tables.set(key, { ...TableInput, VersionId: String(Number(VersionId ?? -1) + 1) });
    return { body: '{}' };
  }

  private get(path: string, headers: IncomingMessage['headers']): Reply {
    if (!this.permits('s3:GetObject', `arn:aws:s3:::${path}`)) return s3Error(403, 'AccessDenied');
    const object = this.objects.get(path);
    if (!object) {
      // S3 admits that a key is absent only to those who may list its bucket.
      const mayList = this.permits('s3:ListBucket', `arn:aws:s3:::${path.split('/')[0]}`);
      return mayList ? s3Error(404, 'NoSuchKey') : s3Error(403, 'AccessDenied');
    }
    const described = { etag: `"${object.etag}"`, 'last-modified': object.modified.toUTCString() };
    if ((headers['if-match'] ?? described.etag) !== described.etag) return s3Error(412, 'PreconditionFailed');
    if (!headers.range) return { headers: described, body: object.bytes };
    const [first, last] = headers.range.slice('bytes='.length).split('-').map(Number);
    if (first >= object.bytes.length) return s3Error(416, 'InvalidRange');
    return { status: 206, headers: described, body: object.bytes.subarray(first, last + 1) };
  }

  private list(bucket: string, parameters: URLSearchParams): Reply {
    const prefix = parameters.get('prefix') ?? '';
    if (!this.permits('s3:ListBucket', `arn:aws:s3:::${bucket}`, prefix)) return s3Error(403, 'AccessDenied');
    const origin = `${bucket}/${prefix}`;
    const folderOf = (path) => parameters.has('delimiter') && path.slice(0, path.indexOf('/', origin.length) + 1);
    const paths = [...new Set(this.pathsUnder(origin).map((path) => folderOf(path) || path))];
    const start = Number(parameters.get('continuation-token') ?? 0);
    const end = start + Number(parameters.get('max-keys') ?? 1000);
    const contents = paths.slice(start, end).map((path) => {
      const key = escaped(path.slice(bucket.length + 1));
      if (folderOf(path)) return `<CommonPrefixes><Prefix>${key}</Prefix></CommonPrefixes>`;
      const { bytes, etag, modified } = this.objects.get(path);
      return `<Contents><Key>${key}</Key><Size>${bytes.length}</Size><ETag>"${etag}"</ETag><LastModified>${modified.toISOString()}</LastModified></Contents>`;
    });
    const more = end < paths.length ? `<NextContinuationToken>${end}</NextContinuationToken>` : '';
    return { body: `<ListBucketResult>${contents.join('')}${more}</ListBucketResult>` };
  }

  private remove(bucket: string, request: string): Reply {
    const errors = (request.match(/(?<=<Key>)[^<]*/g) ?? []).flatMap((key) => {
      if (!this.permits('s3:DeleteObject', `arn:aws:s3:::${bucket}/${key}`)) return s3Error(403, 'AccessDenied').body;
      this.objects.delete(`${bucket}/${key}`);
      return [];
    });
    return { body: `<DeleteResult>${errors.join('')}</DeleteResult>` };
  }

  private multipart(path: string, parameters: URLSearchParams, body: Buffer): Reply {
    if (parameters.has('uploads')) this.parts.set(path, []);
    else if (parameters.has('partNumber')) this.parts.get(path)[Number(parameters.get('partNumber')) - 1] = body;
    else if (body.length > 0) this.put(path, Buffer.concat(this.parts.get(path)));
    return { headers: { etag: '"part"' }, body: '<Result><UploadId>1</UploadId></Result>' };
  }
}
