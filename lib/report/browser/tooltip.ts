// With no script, titles show as the browser's own tooltips. With it they show at once, also on touch.

/** What is under the pointer. */
export interface Hovered {
  readonly title: string;
  readonly colour?: string;
}

/** Finds a mark that has no element of its own, or adds to what an element says. */
export type Finder = (event: MouseEvent, element: Hovered) => Hovered;

export function hoveredBy(event: MouseEvent, find?: Finder): Hovered {
  const target = event.target instanceof Element ? event.target : document.body;
  const element = { title: titleOf(target), colour: colourOf(target) };
  return find?.(event, element) ?? element;
}

export function showTooltips(find?: Finder): void {
  const tip = document.body.appendChild(document.createElement('div'));
  tip.id = 'tip';
  tip.hidden = true;
  const show = (event: MouseEvent) => {
    tip.textContent = hoveredBy(event, find).title;
    tip.hidden = !tip.textContent;
    const left = Math.min(event.clientX + 14, document.documentElement.clientWidth - tip.offsetWidth - 6);
    const above = event.clientY - tip.offsetHeight - 12;
    tip.style.translate = `${Math.max(6, left)}px ${above < 6 ? event.clientY + 20 : above}px`;
  };
  document.body.addEventListener('pointermove', show);
  document.body.addEventListener('pointerdown', show);
  for (const type of ['scroll', 'wheel']) addEventListener(type, () => tip.toggleAttribute('hidden', true), true);
}

/** A title moves to data-tip when first hovered, so that the browser's tooltip does not cover ours. */
function titleOf(target: Element): string {
  const child = target instanceof SVGElement ? target.querySelector(':scope > title') : null;
  const owner = child ? (target as SVGElement) : target.closest<HTMLElement>('[title], [data-tip]');
  if (!owner) return '';
  owner.dataset.tip ??= child?.textContent ?? owner.getAttribute('title') ?? '';
  child?.remove();
  owner.removeAttribute('title');
  return owner.dataset.tip;
}

/** The paint of a mark, or of the badge or swatch that a key or a row is led by. */
function colourOf(target: Element): string {
  const key = target.closest('.badge') ?? target.closest('.legend li, tbody tr')?.querySelector('.badge, .swatch');
  return ['style', 'fill', 'stroke'].map((name) => (key ?? target).getAttribute(name)).join(' ');
}
