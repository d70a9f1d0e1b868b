OPENQASM 3.0;
include "stdgates.inc";
// ketzero format: 4
// ketzero version: 0.2.0
// ketzero code: steane
// ketzero check: +XXIIXXI
// ketzero check: +XIXIXIX
// ketzero check: +IIIXXXX
// ketzero check: +ZZIIZZI
// ketzero check: +ZIZIZIZ
// ketzero check: +IIIZZZZ
// ketzero logical-x: +XXXIIII
// ketzero logical-z: +ZZZIIII
// ketzero state: h
// ketzero blocks: 1
// ketzero faults: 1
// ketzero options: --method heuristic --encoder-method search --solver auto --branches best --mode deterministic --minimize cnots --hooks best --effort 1 --seed 0
// ketzero data: 0 1 2 3 4 5 6

qubit[7] data;
qubit[2] anc;
bit[4] c;

// Checked attempt
h data[1];
h data[2];
h data[4];
h data[5];
cx data[5], data[6];
cx data[2], data[3];
cx data[4], data[5];
reset anc[0];
cx data[2], anc[0];
cx anc[0], data[0];
cx data[6], anc[0];
cx data[5], data[2];
reset anc[1];
ry(pi / 4) anc[1];
cx anc[1], data[3];
cx data[1], anc[1];
cx data[4], data[3];
cx anc[1], data[4];
cx anc[1], data[0];
cx data[5], data[1];
cx data[1], anc[0];
cx anc[0], anc[1];
cx anc[0], data[5];
h anc[0];
c[0] = measure anc[0];
cx data[3], anc[1];
c[1] = measure anc[1];

// Measure the transversal Clifford that fixes the state
reset anc[0];
h anc[0];
reset anc[1];
cx anc[0], anc[1];
ry(-pi / 4) data[2];
cz anc[0], data[2];
ry(pi / 4) data[2];
ry(-pi / 4) data[4];
cz anc[1], data[4];
ry(pi / 4) data[4];
ry(-pi / 4) data[6];
cz anc[0], data[6];
ry(pi / 4) data[6];
ry(-pi / 4) data[0];
cz anc[1], data[0];
ry(pi / 4) data[0];
ry(-pi / 4) data[1];
cz anc[0], data[1];
ry(pi / 4) data[1];
ry(-pi / 4) data[3];
cz anc[1], data[3];
ry(pi / 4) data[3];
ry(-pi / 4) data[5];
cz anc[0], data[5];
ry(pi / 4) data[5];
cx anc[0], anc[1];
c[3] = measure anc[1];
h anc[0];
c[2] = measure anc[0];
if (c[0]) {
  // An alarm was raised: start again
  reset data[0];
  reset data[1];
  reset data[2];
  reset data[3];
  reset data[4];
  reset data[5];
  reset data[6];
  // Encoder
  h data[0];
  ry(pi / 4) data[2];
  h data[4];
  h data[6];
  cx data[0], data[5];
  cx data[6], data[3];
  cx data[4], data[5];
  cx data[2], data[1];
  cx data[0], data[2];
  cx data[6], data[1];
  cx data[1], data[0];
  cx data[4], data[6];
  cx data[5], data[3];
} else if (c[1]) {
  // An alarm was raised: start again
  reset data[0];
  reset data[1];
  reset data[2];
  reset data[3];
  reset data[4];
  reset data[5];
  reset data[6];
  // Encoder
  h data[0];
  ry(pi / 4) data[2];
  h data[4];
  h data[6];
  cx data[0], data[5];
  cx data[6], data[3];
  cx data[4], data[5];
  cx data[2], data[1];
  cx data[0], data[2];
  cx data[6], data[1];
  cx data[1], data[0];
  cx data[4], data[6];
  cx data[5], data[3];
} else if (c[2]) {
  // An alarm was raised: start again
  reset data[0];
  reset data[1];
  reset data[2];
  reset data[3];
  reset data[4];
  reset data[5];
  reset data[6];
  // Encoder
  h data[0];
  ry(pi / 4) data[2];
  h data[4];
  h data[6];
  cx data[0], data[5];
  cx data[6], data[3];
  cx data[4], data[5];
  cx data[2], data[1];
  cx data[0], data[2];
  cx data[6], data[1];
  cx data[1], data[0];
  cx data[4], data[6];
  cx data[5], data[3];
} else if (c[3]) {
  // An alarm was raised: start again
  reset data[0];
  reset data[1];
  reset data[2];
  reset data[3];
  reset data[4];
  reset data[5];
  reset data[6];
  // Encoder
  h data[0];
  ry(pi / 4) data[2];
  h data[4];
  h data[6];
  cx data[0], data[5];
  cx data[6], data[3];
  cx data[4], data[5];
  cx data[2], data[1];
  cx data[0], data[2];
  cx data[6], data[1];
  cx data[1], data[0];
  cx data[4], data[6];
  cx data[5], data[3];
}
