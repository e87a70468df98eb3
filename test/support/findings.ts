import { findingsByTopic } from '../../lib/result/headlines.js';

export const findingsOf = (result) => findingsByTopic(result).flat();
