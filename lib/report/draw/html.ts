/** Markup that is safe to put in the page. Anything else is text, and is escaped on its way in. */
export class Html {
  /** `definitions` are the SVG elements that the markup refers to, by id. The page holds each once. */
  constructor(
    readonly markup: string,
    readonly definitions?: ReadonlyMap<string, Html>,
  ) {}
}

export type Content = Html | string | number | false | null | undefined | readonly Content[];

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** A template whose values are escaped. Attributes must be in quotes. */
export function html(strings: TemplateStringsArray, ...values: Content[]): Html {
  const found: [string, Html][] = [];
  const markup = strings.reduce((before, text, index) => before + markupOf(values[index - 1], found) + text);
  return new Html(markup, found.length > 0 ? new Map(found) : undefined);
}

function markupOf(content: Content, definitions: [string, Html][]): string {
  if (content instanceof Html) {
    if (content.definitions) definitions.push(...content.definitions);
    return content.markup;
  }
  if (Array.isArray(content)) return content.map((item) => markupOf(item, definitions)).join('');
  if (content === false || content === null || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}
