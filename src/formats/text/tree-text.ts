/** A device as a tree for people. */
import { remembered } from '../../base/remember.js';
import { counted } from '../../base/words.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asPrimitive, asText, type GlowValue, recordsIn } from '../../codec/glow/record.js';
import { type Branch, forEachBranch } from '../../model/device/branch.js';
import type { DeviceElement } from '../../model/device/element.js';
import { signalCount } from '../../model/device/matrix.js';
import type { Traits } from '../../model/device/traits.js';
import { accessOf, parameterType } from '../../model/display/display.js';
import { forTerminal } from '../escape.js';
import { Label, labelsAround, type Printer } from '../printer.js';
import { gridLines, routeLines } from './routes-text.js';
import type { Wording } from './wording.js';

const ACCESS: Readonly<Record<string, string>> = { none: 'no access', read: 'ro', write: 'wo', readWrite: 'rw' };
const MATRIX_TYPES: Readonly<Record<string, string>> = { oneToN: '1:N', oneToOne: '1:1', nToN: 'N:N' };
/** Ten levels of the largest numbers. Only a path that no device has is longer, and it alone is out of line. */
const WIDEST_PATH = 110;
const PADDING = new Label(' '.repeat(WIDEST_PATH + 2));

function digitsOf(number: number): number {
  let digits = number < 0 ? 2 : 1;
  for (let rest = Math.abs(number); rest >= 10; rest /= 10) digits++;
  return digits;
}

/** What the lines of one element's children begin with. */
interface Margin {
  /** The element's path, with a dot behind it. */
  readonly path: string;
  /** The lines that lead past the children to later siblings of their ancestors. */
  readonly trunk: string;
}

export class TreeText {
  private pathWidth = 0;
  /** By the depth of the element. */
  private readonly margins: Margin[] = [{ path: '', trunk: '' }];
  private readonly labels = remembered((text: string) => new Label(text));
  private readonly elements: ElementWording;
  private readonly aroundLead: readonly [Label, Label];
  private readonly leads: readonly [Label, Label];

  constructor(
    private readonly out: Printer,
    private readonly wording: Wording,
    private readonly isFlat: boolean,
  ) {
    const { style } = wording;
    this.elements = new ElementWording(wording);
    this.aroundLead = labelsAround(style.dim('\0'));
    this.leads = [new Label(style.branch), new Label(style.lastBranch)];
  }

  write(branches: readonly Branch[]): void {
    const widths = [-1];
    this.pathWidth = 0;
    forEachBranch(branches, ({ element: { depth, number } }) => {
      widths[depth] = widths[depth - 1] + 1 + digitsOf(number);
      this.pathWidth = Math.max(this.pathWidth, Math.min(widths[depth], WIDEST_PATH));
    });
    forEachBranch(branches, (branch, isLast) => this.writeBranch(branch, isLast));
  }

  private writeBranch({ element, children, isAncestor, omitted }: Branch, isLast: boolean): void {
    const { out, wording, isFlat } = this;
    const { style } = wording;
    const { depth, number } = element;
    const margin = this.margins[depth - 1];
    const name = isFlat ? forTerminal(element.name) : wording.text(element.label, forTerminal);
    const painted = element.kind === 'parameter' ? style.name(name) : style.strong(name);
    out.put(this.aroundLead[0]);
    out.writeUtf8(margin.path);
    out.integer(number);
    out.put(PADDING, Math.max(this.pathWidth - margin.path.length - digitsOf(number), 0) + 2);
    if (!isFlat && depth > 1) {
      out.put(this.labels(margin.trunk));
      out.put(this.leads[isLast ? 1 : 0]);
    }
    out.put(this.aroundLead[1]);
    out.writeUtf8(painted);
    this.elements.writeDetails(element, out);
    out.line(omitted > 0 ? style.dim(`  ${style.ellipsis} ${counted(omitted, 'child', 'children')}`) : '');

    const hasRoutes = element.routing !== undefined && !isAncestor;
    if (children.length === 0 && !hasRoutes) return;
    const trunk = depth === 1 ? '' : margin.trunk + (isLast ? '   ' : style.trunk);
    this.margins[depth] = { path: `${margin.path}${number}.`, trunk };
    if (!hasRoutes) return;
    const path = `${element.path.padEnd(this.pathWidth)}  `;
    const lead = isFlat
      ? `${style.dim(path)}${painted}  `
      : style.dim(`${' '.repeat(path.length)}${trunk}${children.length > 0 ? style.trunk : '   '}`);
    for (const line of [...(isFlat ? [] : gridLines(element, wording)), ...routeLines(element, wording)])
      out.line(lead + line);
  }
}

export class ElementWording {
  /** What follows the value of a parameter that has been described, by the description that many share. */
  private readonly tails = new WeakMap<Traits, string>();

  constructor(private readonly wording: Wording) {}

  /** What follows the element's name. */
  details(element: DeviceElement): string {
    const parts: string[] = [];
    this.writeDetails(element, { writeUtf8: (part) => parts.push(part) });
    return parts.join('');
  }

  /** The same in pieces, since joining them takes longer than writing them. */
  writeDetails(element: DeviceElement, out: Pick<Printer, 'writeUtf8'>): void {
    const { wording } = this;
    const { style } = wording;
    const { template, templatePath } = element;
    const kind = element.ownKind ?? element.kind;
    if (kind === 'parameter') this.writeParameter(element, out);
    else if (kind === 'matrix') out.writeUtf8(this.matrix(element));
    else if (kind === 'function') out.writeUtf8(this.signature(element));
    const description = asText(element.field(Key.description) ?? template?.get(Key.description));
    if (description && description !== element.identifier) out.writeUtf8(`  ${wording.text(description)}`);
    if (template !== undefined) out.writeUtf8(`  ${style.type('template')}`);
    if (templatePath !== undefined) out.writeUtf8(`  ${style.dim(`from template ${templatePath.join('.')}`)}`);
    if (element.isOffline) out.writeUtf8(`  ${style.warning('offline')}`);
  }

  private writeParameter(parameter: DeviceElement, out: Pick<Printer, 'writeUtf8'>): void {
    const { wording } = this;
    const { style } = wording;
    const { value, traits } = parameter;
    const type = parameterType(parameter);
    if (value !== undefined && type !== 'trigger') {
      out.writeUtf8(' = ');
      out.writeUtf8(style.value(wording.value(parameter, value)));
    } else if (type) {
      out.writeUtf8(`: ${style.type(type)}`);
    }
    const isDescribed = parameter.hasAllFields;
    const known = isDescribed ? this.tails.get(traits) : undefined;
    const tail = known ?? this.tail(parameter, type);
    if (isDescribed && known === undefined) this.tails.set(traits, tail);
    out.writeUtf8(tail);
  }

  private tail(parameter: DeviceElement, type: string | undefined): string {
    const { wording } = this;
    const [minimum, maximum] = [Key.minimum, Key.maximum].map((key) => {
      const bound = asPrimitive(parameter.field(key)) ?? undefined;
      return bound === undefined ? '' : wording.value(type === 'enum' ? undefined : parameter, bound, false);
    });
    const range = minimum || maximum ? `  ${`${minimum} ${wording.style.ellipsis} ${maximum}`.trim()}` : '';
    const stream = asInteger(parameter.field(Key.streamIdentifier)) ?? -1;
    const access = accessOf(parameter);
    const choices = [...(parameter.traits.entries?.values() ?? [])].filter((entry) => entry && !entry.startsWith('~'));
    const entries = choices.length > 0 ? `  {${wording.text(choices.join(' | '), forTerminal)}}` : '';
    return wording.style.dim(
      `${access ? `  ${ACCESS[access]}` : ''}${range}${entries}${stream < 0 ? '' : `  stream ${stream}`}`,
    );
  }

  private matrix(matrix: DeviceElement): string {
    const { style } = this.wording;
    const type = MATRIX_TYPES[matrix.traits.statedType ?? (matrix.identifier === undefined ? '' : 'oneToN')];
    const [targets, sources] = [signalCount(matrix, 'targets'), signalCount(matrix, 'sources')];
    const size =
      targets === undefined || sources === undefined
        ? ''
        : `  ${counted(targets, 'target')} ${style.times} ${counted(sources, 'source')}`;
    return `  ${style.type(`${type ? `${type} ` : ''}matrix`)}${size}`;
  }

  private signature(callee: DeviceElement): string {
    const { wording } = this;
    const tuple = (items: GlowValue | undefined): string =>
      recordsIn(items)
        .map((item) => {
          const [name, number] = [asText(item.get('name')), asInteger(item.get(Key.type))];
          const type = item.type.byName.get('type')?.symbols?.get(number ?? -1) ?? `type ${number ?? '?'}`;
          return `${name ? `${wording.text(name, forTerminal)}: ` : ''}${wording.style.type(type)}`;
        })
        .join(', ');
    const result = tuple(callee.field('result'));
    return `(${tuple(callee.field('arguments'))})${result && ` ${wording.style.to} (${result})`}`;
  }
}
