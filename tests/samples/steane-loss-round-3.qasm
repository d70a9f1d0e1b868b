OPENQASM 2.0;
include "hqslib1.inc";
// ketzero format: 3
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
// ketzero faults: 1
// ketzero loss: reads 1, reset restores
// ketzero options: --method auto --encoder-method search --solver auto --branches best --mode deterministic --minimize cnots --hooks best --effort 1 --seed 0 --loss --gadget ec
// ketzero gadget: ec
// ketzero data: 0 1 2 3 4 5 6

qreg data[7];
qreg anc[15];
creg c[24];

// Move the data aside
reset anc[0];
reset anc[1];
reset anc[2];
reset anc[3];
reset anc[4];
reset anc[5];
reset anc[6];
cx data[0], anc[0];
cx data[1], anc[1];
cx data[2], anc[2];
cx data[3], anc[3];
cx data[4], anc[4];
cx data[5], anc[5];
cx data[6], anc[6];
cx anc[0], data[0];
cx anc[1], data[1];
cx anc[2], data[2];
cx anc[3], data[3];
cx anc[4], data[4];
cx anc[5], data[5];
cx anc[6], data[6];

// Teleport them back: a block in the plus state
reset data[0];
reset data[1];
reset data[2];
reset data[3];
reset data[4];
reset data[5];
reset data[6];

// Checked attempt
h data[0];
h data[1];
h data[3];
h data[4];
h data[5];
reset anc[14];
cx data[1], anc[14];
cx anc[14], data[6];
cx data[4], anc[14];
cx anc[14], data[2];
cx data[5], anc[14];
cx anc[14], data[6];
cx data[0], anc[14];
cx anc[14], data[4];
cx data[3], anc[14];
cx anc[14], data[1];
cx anc[14], data[5];
h anc[14];
measure anc[14] -> c[0];
  // An alarm was raised: start again
  if(c[0]==1) reset data[0];
  if(c[0]==1) reset data[1];
  if(c[0]==1) reset data[2];
  if(c[0]==1) reset data[3];
  if(c[0]==1) reset data[4];
  if(c[0]==1) reset data[5];
  if(c[0]==1) reset data[6];
  // Encoder
  if(c[0]==1) h data[0];
  if(c[0]==1) h data[2];
  if(c[0]==1) h data[3];
  if(c[0]==1) h data[6];
  if(c[0]==1) cx data[6], data[4];
  if(c[0]==1) cx data[2], data[6];
  if(c[0]==1) cx data[0], data[1];
  if(c[0]==1) cx data[2], data[5];
  if(c[0]==1) cx data[0], data[2];
  if(c[0]==1) cx data[6], data[0];
  if(c[0]==1) cx data[3], data[6];
  if(c[0]==1) cx data[6], data[2];

// Teleport them back: a block in the zero state
reset anc[7];
reset anc[8];
reset anc[9];
reset anc[10];
reset anc[11];
reset anc[12];
reset anc[13];

// Checked attempt
h anc[7];
h anc[8];
reset anc[14];
h anc[14];
cx anc[14], anc[13];
cx anc[7], anc[14];
cx anc[14], anc[12];
cx anc[8], anc[14];
cx anc[14], anc[10];
cx anc[7], anc[14];
cx anc[14], anc[11];
cx anc[12], anc[14];
cx anc[14], anc[9];
cx anc[13], anc[14];
cx anc[10], anc[14];
measure anc[14] -> c[1];
  // An alarm was raised: start again
  if(c[1]==1) reset anc[7];
  if(c[1]==1) reset anc[8];
  if(c[1]==1) reset anc[9];
  if(c[1]==1) reset anc[10];
  if(c[1]==1) reset anc[11];
  if(c[1]==1) reset anc[12];
  if(c[1]==1) reset anc[13];
  // Encoder
  if(c[1]==1) h anc[8];
  if(c[1]==1) h anc[11];
  if(c[1]==1) h anc[12];
  if(c[1]==1) cx anc[11], anc[13];
  if(c[1]==1) cx anc[8], anc[9];
  if(c[1]==1) cx anc[12], anc[7];
  if(c[1]==1) cx anc[11], anc[8];
  if(c[1]==1) cx anc[8], anc[10];
  if(c[1]==1) cx anc[12], anc[8];
  if(c[1]==1) cx anc[11], anc[7];
  if(c[1]==1) cx anc[8], anc[11];

// Join the two blocks in logical Bell pairs
cx data[0], anc[7];
cx data[1], anc[8];
cx data[2], anc[9];
cx data[3], anc[10];
cx data[4], anc[11];
cx data[5], anc[12];
cx data[6], anc[13];

// Teleport the data by a Bell measurement
cx anc[0], anc[7];
cx anc[1], anc[8];
cx anc[2], anc[9];
cx anc[3], anc[10];
cx anc[4], anc[11];
cx anc[5], anc[12];
cx anc[6], anc[13];
h anc[0];
h anc[1];
h anc[2];
h anc[3];
h anc[4];
h anc[5];
h anc[6];
measure anc[0] -> c[2];
measure anc[1] -> c[3];
measure anc[2] -> c[4];
measure anc[3] -> c[5];
measure anc[4] -> c[6];
measure anc[5] -> c[7];
measure anc[6] -> c[8];
measure anc[7] -> c[9];
measure anc[8] -> c[10];
measure anc[9] -> c[11];
measure anc[10] -> c[12];
measure anc[11] -> c[13];
measure anc[12] -> c[14];
measure anc[13] -> c[15];

// Decode the outcomes, and undo the logical Pauli that they leave
c[16] = c[2] ^ c[3] ^ c[6] ^ c[7];
c[17] = c[2] ^ c[4] ^ c[6] ^ c[8];
c[18] = c[5] ^ c[6] ^ c[7] ^ c[8];
c[19] = c[9] ^ c[10] ^ c[13] ^ c[14];
c[20] = c[9] ^ c[11] ^ c[13] ^ c[15];
c[21] = c[12] ^ c[13] ^ c[14] ^ c[15];
c[22] = c[2] ^ c[3] ^ c[4] ^ ((c[16] & c[17] & (c[18] ^ 1)) | (c[16] & (c[17] ^ 1) & (c[18] ^ 1)) | ((c[16] ^ 1) & c[17] & (c[18] ^ 1)));
  if(c[22]==1) z data[0];
  if(c[22]==1) z data[1];
  if(c[22]==1) z data[2];
c[23] = c[9] ^ c[10] ^ c[11] ^ ((c[19] & c[20] & (c[21] ^ 1)) | (c[19] & (c[20] ^ 1) & (c[21] ^ 1)) | ((c[19] ^ 1) & c[20] & (c[21] ^ 1)));
  if(c[23]==1) x data[0];
  if(c[23]==1) x data[1];
  if(c[23]==1) x data[2];
