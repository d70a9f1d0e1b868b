OPENQASM 3.0;
// ketzero format: 4
// ketzero version: 0.2.0
// ketzero code: 8_3_2
// ketzero check: +XXXXXXXX
// ketzero check: +ZZZZIIII
// ketzero check: +IIIIZZZZ
// ketzero check: +ZZIIZZII
// ketzero check: +ZIZIZIZI
// ketzero logical-x: +XIXIXIXI
// ketzero logical-x: +XXIIXXII
// ketzero logical-x: +XXXXIIII
// ketzero logical-z: +ZZIIIIII
// ketzero logical-z: +ZIZIIIII
// ketzero logical-z: +ZIIIZIII
// ketzero state: ccz
// ketzero blocks: 1
// ketzero faults: 1
// ketzero options: --method heuristic --encoder-method search --solver auto --branches best --mode postselect --minimize cnots --hooks best --effort 1 --seed 0
// ketzero data: 0 1 2 3 4 5 6 7
// ketzero postselect: c[0] c[1]

qubit[8] data;
qubit[2] anc;
bit[2] c;

// Checked attempt
h data[0];
h data[3];
h data[4];
reset anc[0];
h anc[0];
cnot anc[0], data[7];
cnot data[3], data[7];
cnot data[7], data[2];
cnot data[0], data[7];
cnot data[0], data[6];
cnot data[6], data[5];
cnot data[4], anc[0];
cnot anc[0], data[1];
cnot anc[0], data[0];
reset anc[1];
h anc[1];
cnot anc[1], data[5];
cnot data[5], anc[0];
cnot anc[0], data[2];
cnot data[3], anc[0];
cnot data[4], anc[1];
cnot anc[1], data[1];
cnot data[7], anc[1];
cnot anc[0], data[6];
cnot anc[0], anc[1];
h anc[0];
c[0] = measure anc[1];
c[1] = measure anc[0];

// Transversal T
ti data[0];
t data[1];
t data[2];
ti data[3];
t data[4];
ti data[5];
ti data[6];
t data[7];
