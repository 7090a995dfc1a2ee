//go:build !noasm

#include "textflag.h"

// EACH applies a macro to the eight rows, each with the register of its eight entries.
#define EACH(do) \
	do(R8, Z0);  \
	do(R9, Z1);  \
	do(R10, Z2); \
	do(R11, Z3); \
	do(R12, Z4); \
	do(R13, Z5); \
	do(BX, Z6);  \
	do(DX, Z7)

#define START(row, v) \
	MOVQ    (DI), row; \
	ADDQ    $8, DI;    \
	VMOVUPD (row)(CX*8), v

#define TERM(row, v) VFNMADD231PD.BCST (row)(AX*8), Z8, v

// SUBSTITUTE takes the lane that Z9 names, times Z8, off the later lanes.
#define SUBSTITUTE(row, v) \
	VPERMPD      v, Z9, Z10; \
	VFNMADD231PD Z10, Z8, v

#define FINISH(row, v) \
	VMULPD  Z8, v, v; \
	VMOVUPD v, (row)(CX*8)

// func eliminateAVX512(rows *[PanelWidth]*float64, panel []PanelRow, pivots *Pivots)
TEXT ·eliminateAVX512(SB), NOSPLIT, $0-40
	MOVQ rows+0(FP), DI
	MOVQ panel_base+8(FP), SI
	MOVQ panel_len+16(FP), CX
	EACH(START)
	XORQ AX, AX

term:
	CMPQ    AX, CX
	JGE     solve
	VMOVUPD (SI), Z8
	EACH(TERM)
	ADDQ    $64, SI
	INCQ    AX
	JMP     term

solve:
	MOVQ pivots+32(FP), SI
	XORQ AX, AX

lane:
	VPBROADCASTQ AX, Z9
	VMOVUPD      (SI), Z8
	EACH(SUBSTITUTE)
	ADDQ         $64, SI
	INCQ         AX
	CMPQ         AX, $7
	JLT          lane

	VMOVUPD 64(SI), Z8 // the inverses follow the last row of Below, which is all 0
	EACH(FINISH)
	VZEROUPPER
	RET

// EACH256 applies a macro to four rows, each with the two registers of its eight entries.
#define EACH256(do) \
	do(R8, Y0, Y1);  \
	do(R9, Y2, Y3);  \
	do(R10, Y4, Y5); \
	do(R11, Y6, Y7)

#define START256(row, low, high) \
	MOVQ    (DI), row;        \
	ADDQ    $8, DI;           \
	VMOVUPD (row)(CX*8), low; \
	VMOVUPD 32(row)(CX*8), high

// SUBTRACT takes Y10 times Y8 and Y9 off a row.
#define SUBTRACT(low, high) \
	VFNMADD231PD Y10, Y8, low; \
	VFNMADD231PD Y10, Y9, high

#define TERM256(row, low, high) \
	VBROADCASTSD (row)(AX*8), Y10; \
	SUBTRACT(low, high)

#define NEXTROW \
	VMOVUPD (SI), Y8;   \
	VMOVUPD 32(SI), Y9; \
	ADDQ    $64, SI

// LANE takes one entry of each row, which pick spreads from a, b, c and d, off the later entries.
#define LANE(pick, a, b, c, d) \
	NEXTROW;               \
	VPERMPD $pick, a, Y10; \
	SUBTRACT(Y0, Y1);      \
	VPERMPD $pick, b, Y10; \
	SUBTRACT(Y2, Y3);      \
	VPERMPD $pick, c, Y10; \
	SUBTRACT(Y4, Y5);      \
	VPERMPD $pick, d, Y10; \
	SUBTRACT(Y6, Y7)

#define FINISH256(row, low, high) \
	VMULPD  Y8, low, low;     \
	VMULPD  Y9, high, high;   \
	VMOVUPD low, (row)(CX*8); \
	VMOVUPD high, 32(row)(CX*8)

// func eliminateAVX2(rows *[4]*float64, panel []PanelRow, pivots *Pivots)
TEXT ·eliminateAVX2(SB), NOSPLIT, $0-40
	MOVQ rows+0(FP), DI
	MOVQ panel_base+8(FP), SI
	MOVQ panel_len+16(FP), CX
	EACH256(START256)
	XORQ AX, AX

term:
	CMPQ AX, CX
	JGE  solve
	NEXTROW
	EACH256(TERM256)
	INCQ AX
	JMP  term

solve:
	MOVQ pivots+32(FP), SI
	LANE(0x00, Y0, Y2, Y4, Y6)
	LANE(0x55, Y0, Y2, Y4, Y6)
	LANE(0xaa, Y0, Y2, Y4, Y6)
	LANE(0xff, Y0, Y2, Y4, Y6)
	LANE(0x00, Y1, Y3, Y5, Y7)
	LANE(0x55, Y1, Y3, Y5, Y7)
	LANE(0xaa, Y1, Y3, Y5, Y7)
	ADDQ $64, SI // past the last row of Below, to the inverses
	NEXTROW
	EACH256(FINISH256)
	VZEROUPPER
	RET
