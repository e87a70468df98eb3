import type { EarlyCheck } from '../table/early-check.js';
export const checkClassify: EarlyCheck = async () => {};
