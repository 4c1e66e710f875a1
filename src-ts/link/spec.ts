// A link as data, which is also the format of link files. docs/link-files.md explains each field.
import type { CodeLike } from '../code/define.js';
import type { Termination } from '../code/spec.js';
import { ACTIVE, escaped } from '../support/errors.js';

/** A number, or hexadecimal digits. */
type Wide = number | string;

export interface ConvolutionalLayer {
  layer: 'convolutional-interleaver';
  branches: number;
  delay: number;
}

export type LayerBeforeDecoder =
  | {
      layer: 'uncoded-marker';
      marker?: string;
      bits?: string;
      frameSymbols: number;
      spacing?: number;
      skip?: number;
    }
  | { layer: 'block-interleaver'; rows: number; columns: number; filler?: number }
  | { layer: 'map'; to: ArrayLike<number> }
  | { layer: 'randomiser'; bits: string }
  | ConvolutionalLayer;

export type LayerAfterDecoder =
  | { layer: 'nrz-m' }
  | { layer: 'scrambler'; kind?: 'g3ruh' | 'v35' | 'iess-308'; polynomial?: readonly number[] }
  | { layer: 'marker'; marker: string; frameBits: number; checked?: boolean }
  | {
      layer: 'blocks';
      messageBits: number;
      count?: number;
      termination?: Termination;
      uncodedBits?: number;
    }
  | ConvolutionalLayer
  | {
      layer: 'randomiser';
      kind?: 'ccsds' | 'ccsds-17';
      polynomial?: readonly number[];
      first?: string;
      frames?: number;
      start?: number;
      bits?: string;
    }
  | {
      layer: 'reed-solomon';
      parityBytes?: number;
      depth?: number;
      basis?: 'conventional' | 'dual';
      field?: Wide;
      firstRoot?: number;
      rootStep?: number;
    }
  | {
      layer: 'crc';
      width: number;
      polynomial: Wide;
      init?: Wide;
      xorOut?: Wide;
      reflectIn?: boolean;
      reflectOut?: boolean;
      byteOrder?: 'big' | 'little';
      dataBits?: number;
      keepRest?: boolean;
    }
  | { layer: 'reorder'; from: ArrayLike<number> }
  | { layer: 'lsb-first' }
  | { layer: 'split'; parts: number }
  | {
      layer: 'crop';
      lengthAt: number;
      lengthBytes?: number;
      byteOrder?: 'big' | 'little';
      start?: number;
      add?: number;
    };

/** Both lists run from the air inward. */
export interface LinkSpec {
  /** This and `description` are for editors and people, and change nothing. */
  $schema?: string;
  description?: string;
  version: 1;
  name?: string;
  code: CodeLike;
  beforeDecoder?: readonly LayerBeforeDecoder[];
  afterDecoder: readonly LayerAfterDecoder[];
  /** Further kinds of frame. Each is this link with the fields that it gives replaced. */
  variants?: readonly Partial<Omit<LinkSpec, 'version' | 'variants'>>[];
}

export interface Preset {
  readonly description: string;
  /** Where the layers were checked. */
  readonly source: string;
  /** Of a satellite: whether a recording of it has been decoded. */
  readonly realSignal?: boolean;
  /** Those with long lists are made on demand, so that other programs do not pay for them. */
  readonly spec: Omit<LinkSpec, 'version'>;
}

/** The text of a link file, with a line per layer. */
export function linkText({ beforeDecoder, afterDecoder, variants, ...head }: LinkSpec): string {
  const line = (value: unknown): string =>
    JSON.stringify(
      value,
      (_, one) => (ArrayBuffer.isView(one) ? Array.from(one as Int32Array) : one),
      1,
    )
      .replace(/\n */g, ' ')
      .replace(ACTIVE, escaped);
  const lists = Object.entries({ beforeDecoder, afterDecoder, variants }).flatMap(
    ([key, layers]) =>
      layers?.length
        ? `  "${key}": [\n${layers.map((layer) => `    ${line(layer)}`).join(',\n')}\n  ]`
        : [],
  );
  const fields = Object.entries(head).flatMap(([key, value]) =>
    value === undefined ? [] : `  "${key}": ${line(value)}`,
  );
  return `{\n${[...fields, ...lists].join(',\n')}\n}\n`;
}
