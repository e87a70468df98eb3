import { App } from 'aws-cdk-lib';
import { ShoalStack } from './stack.js';

const app = new App();
new ShoalStack(app, app.node.tryGetContext('stack') ?? 'Shoal');
