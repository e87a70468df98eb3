/** browser/plain.ts as one script. The build writes the module. */
declare const script: string;
export default script;
