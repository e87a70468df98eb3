// Report: draws report.html from what the other phases give. It reads no rows and needs no round, so its time is that of
// loading the plotting library and drawing a bounded number of marks.

import type { Results } from '../engine/graph.js';
import type { Phase } from '../engine/phase.js';
import { addResultFile } from '../engine/result-file.js';
import { formatSize } from '../job/size.js';
import { type ImageSetting, readBackgrounds } from './backgrounds.js';
import type { Material } from './material.js';

const LARGE_IMAGES = 2 * 2 ** 20;

interface ReportPhaseSettings {
  readonly backgrounds: readonly ImageSetting[];
}

interface ReportInputs extends Omit<Material, 'result' | 'images'> {
  readonly results: Results;
}

export const reportPhase: Phase<ReportPhaseSettings, ReportInputs, object> = {
  name: 'Report',
  rounds: [],
  preload: ({ cluster, classify, regress, charts }) =>
    Promise.all([import('./page/page.js'), (cluster ?? classify ?? regress ?? charts[0]) && import('./draw/frame.js')]),
  check: async ({ sources, settings }) => void (await readBackgrounds(sources, settings.backgrounds)),

  async start(context) {
    const { results, ...material } = context.inputs;
    const { result } = results;
    const [{ renderPage }, images] = await Promise.all([
      import('./page/page.js'),
      readBackgrounds(context.sources, context.settings.backgrounds),
    ]);
    const imageBytes = [...images.values()].reduce((total, { length }) => total + length, 0);
    if (imageBytes > LARGE_IMAGES) {
      const code = 'large-background';
      const message = `Background images take ${formatSize(imageBytes)} of report.html. For a lighter page, save them as JPEG or WebP, about 1,200 pixels wide.`;
      context.warn(code, message);
      result.warnings.push({ code, message });
    }
    await addResultFile(context, 'report.html', await renderPage({ ...material, result, images }));
    return { outputs: {} };
  },
};
