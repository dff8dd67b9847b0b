import dagre, { type EdgeLabel, type GraphLabel, type NodeLabel } from '@dagrejs/dagre';
import { type ReactNode, useMemo } from 'react';
import { Link } from 'wouter';
import type { GroupDetail } from '../host/documents.js';
import { toneOf } from '../parts/marks.js';
import { stateOfJob } from './group-kind.js';

const BOX = { width: 128, height: 48 };
const MARGIN = 4;
const VERDICTS = { satisfy: 'good', flush: 'warn', fail: 'bad', retain: 'bad' };

interface Point {
  x: number;
  y: number;
}

interface Layout {
  width: number;
  height: number;
  centres: Point[];
  arrows: Point[][];
}

/** @param shape The jobs' names and the pairs of them, as JSON. */
function layOut(shape: string): Layout {
  const [names, pairs] = JSON.parse(shape) as [string[], [string, string][]];
  const graph = new dagre.graphlib.Graph<GraphLabel, NodeLabel, EdgeLabel>()
    .setGraph({ rankdir: 'LR', nodesep: 16, ranksep: 56, marginx: MARGIN, marginy: MARGIN })
    .setDefaultEdgeLabel(() => ({}));
  for (const name of names) graph.setNode(name, { ...BOX });
  for (const [parent, child] of pairs) graph.setEdge(parent, child);
  dagre.layout(graph);
  const { width = 0, height = 0 } = graph.graph();
  const arrows = pairs.map(([parent, child]) => graph.edge(parent, child).points!);
  // The layout's size is that of the boxes, and an arrow may pass above or below them all.
  const levels = [...new Set(arrows.flat().map(({ y }) => y))];
  const top = Math.min(0, ...levels.map((y) => y - MARGIN));
  const bottom = Math.max(height, ...levels.map((y) => y + MARGIN));
  const lowered = ({ x, y }: Point): Point => ({ x, y: y - top });
  return {
    width,
    height: bottom - top,
    centres: names.map((name) => lowered(graph.node(name) as Point)),
    arrows: arrows.map((points) => points.map(lowered)),
  };
}

/** From the right of one box to the left of the next, level at each point between. */
function pathOf(points: Point[]): string {
  const curves = points.slice(1).map(({ x, y }, n) => {
    const middle = (points[n]!.x + x) / 2;
    return `C${middle} ${points[n]!.y} ${middle} ${y} ${x} ${y}`;
  });
  return `M${points[0]!.x} ${points[0]!.y}${curves.join('')}`;
}

/** The jobs from left to right in their order. The table beside it says the same in words. */
export function Graph({ members, dependencies }: GroupDetail): ReactNode {
  const names = members.map(({ name }) => name);
  const shape = JSON.stringify([names, dependencies.map(({ parent, child }) => [parent, child])]);
  const { width, height, centres, arrows } = useMemo(() => layOut(shape), [shape]);
  const sideOf = (name: string, side: number): Point => {
    const { x, y } = centres[names.indexOf(name)]!;
    return { x: x + (side * BOX.width) / 2, y };
  };
  return (
    <div className="graph" role="region" aria-label="Order of the jobs" tabIndex={0}>
      <div style={{ width, height }}>
        <svg width={width} height={height} aria-hidden>
          {dependencies.map(({ parent, child, verdict }, n) => {
            const end = sideOf(child, -1);
            // The layout has a point in each column that an arrow passes, and one in each gap.
            const passed = arrows[n]!.slice(1, -1).filter((_, place) => place % 2 === 1);
            const past = passed.flatMap(({ x, y }) =>
              [-1, 1].map((side) => ({ x: x + (side * BOX.width) / 2, y })),
            );
            return (
              <g key={`${parent} ${child}`} className={verdict ? VERDICTS[verdict] : 'plain open'}>
                <path d={pathOf([sideOf(parent, 1), ...past, { ...end, x: end.x - 7 }])} />
                <polygon
                  points={`${end.x},${end.y} ${end.x - 8},${end.y - 4} ${end.x - 8},${end.y + 4}`}
                />
              </g>
            );
          })}
        </svg>
        {members.map((job, n) => {
          const { x, y } = centres[n]!;
          const state = stateOfJob(job);
          return (
            <div
              key={job.name}
              className={`box ${job.inError ? 'bad' : toneOf(state)} ${job.state}`}
              style={{ ...BOX, left: x - BOX.width / 2, top: y - BOX.height / 2 }}
              title={job.waiting}
            >
              {job.jobId ? (
                <Link href={`/jobs/${job.jobId}`} className="name">
                  {job.name}
                </Link>
              ) : (
                <b>{job.name}</b>
              )}
              <span>{state}</span>
            </div>
          );
        })}
      </div>
    </div>
  );
}
