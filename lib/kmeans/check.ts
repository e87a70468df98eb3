import type { EarlyCheck } from '../table/early-check.js';
export const checkCluster: EarlyCheck = async () => {};
