// No test may reach a real AWS account, whatever the developer's shell holds.
import { CLIENT_ENVIRONMENT } from '../../scripts/localstack/settings.js';

for (const name of Object.keys(process.env)) {
  if (name.startsWith('AWS_')) delete process.env[name];
}
Object.assign(process.env, CLIENT_ENVIRONMENT);
