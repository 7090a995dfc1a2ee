//go:build !noasm

#include "textflag.h"

// In both tile kernels SI points at the left panel, R8 to R10 at the right
// ones and DI at the slices of the result; AX counts bytes of a panel up to CX,
// and DX is the first column. A row of the tile is three registers.

// ROWS4 and ROWS8 apply a macro to each row and its registers.
#define ROWS4(do) \
	do(0, Y4, Y5, Y6);    \
	do(1, Y7, Y8, Y9);    \
	do(2, Y10, Y11, Y12); \
	do(3, Y13, Y14, Y15)

#define ROWS8(do) \
	do(0, Z4, Z5, Z6);    \
	do(1, Z7, Z8, Z9);    \
	do(2, Z10, Z11, Z12); \
	do(3, Z13, Z14, Z15); \
	do(4, Z16, Z17, Z18); \
	do(5, Z19, Z20, Z21); \
	do(6, Z22, Z23, Z24); \
	do(7, Z25, Z26, Z27)

// START clears a row's sums, and fetches its entries ahead of their use.
#define START(xor, size, row, a, b, c) \
	MOVQ       (row*24)(DI), BX;     \
	PREFETCHT0 (BX)(DX*8);           \
	PREFETCHT0 size(BX)(DX*8);       \
	PREFETCHT0 (2*size)(BX)(DX*8);   \
	PREFETCHT0 (3*size-8)(BX)(DX*8); \
	xor        a, a, a;              \
	xor        b, b, b;              \
	xor        c, c, c

#define TERM(b0, b1, b2, factor, row, a, b, c) \
	VBROADCASTSD (row*8)(SI)(AX*1), factor; \
	VFMADD231PD  b0, factor, a;             \
	VFMADD231PD  b1, factor, b;             \
	VFMADD231PD  b2, factor, c

#define FINISH(size, row, a, b, c) \
	MOVQ    (row*24)(DI), BX;         \
	VADDPD  (BX)(DX*8), a, a;         \
	VADDPD  size(BX)(DX*8), b, b;     \
	VADDPD  (2*size)(BX)(DX*8), c, c; \
	VMOVUPD a, (BX)(DX*8);            \
	VMOVUPD b, size(BX)(DX*8);        \
	VMOVUPD c, (2*size)(BX)(DX*8)

#define START512(row, a, b, c) START(VPXORQ, 64, row, a, b, c)
#define TERM512(row, a, b, c) TERM(Z0, Z1, Z2, Z3, row, a, b, c)
#define FINISH512(row, a, b, c) FINISH(64, row, a, b, c)

// func addTileAVX512(left, right []float64, c *[tileRows][]float64)
TEXT ·addTileAVX512(SB), NOSPLIT, $0-56
	MOVQ left_base+0(FP), SI
	MOVQ left_len+8(FP), CX
	MOVQ right_base+24(FP), R8
	MOVQ c+48(FP), DI
	SHLQ $3, CX
	LEAQ (R8)(CX*1), R9
	LEAQ (R9)(CX*1), R10
	XORQ AX, AX
	XORQ DX, DX
	ROWS8(START512)
	PCALIGN $32

term:
	VMOVUPD (R8)(AX*1), Z0
	VMOVUPD (R9)(AX*1), Z1
	VMOVUPD (R10)(AX*1), Z2
	ROWS8(TERM512)
	ADDQ    $64, AX
	CMPQ    AX, CX
	JLT     term

	ROWS8(FINISH512)
	VZEROUPPER
	RET

#define TERMPANEL(row, a, b, c) VFMADD231PD.BCST (row*8)(SI)(AX*1), Z0, a
#define STARTPANEL(row, a, b, c) VPXORQ a, a, a

#define FINISHPANEL(row, a, b, c) \
	MOVQ    (row*24)(DI), BX; \
	VADDPD  (BX)(DX*8), a, a; \
	VMOVUPD a, (BX)(DX*8)

// func addPanelAVX512(left, right []float64, c *[tileRows][]float64, col int)
TEXT ·addPanelAVX512(SB), NOSPLIT, $0-64
	MOVQ left_base+0(FP), SI
	MOVQ left_len+8(FP), CX
	MOVQ right_base+24(FP), R8
	MOVQ c+48(FP), DI
	MOVQ col+56(FP), DX
	SHLQ $3, CX
	XORQ AX, AX
	ROWS8(STARTPANEL)
	PCALIGN $32

term:
	VMOVUPD (R8)(AX*1), Z0
	ROWS8(TERMPANEL)
	ADDQ    $64, AX
	CMPQ    AX, CX
	JLT     term

	ROWS8(FINISHPANEL)
	VZEROUPPER
	RET

#define START256(row, a, b, c) START(VXORPD, 32, row, a, b, c)
#define TERM256(row, a, b, c) TERM(Y0, Y1, Y2, Y3, row, a, b, c)
#define FINISH256(row, a, b, c) FINISH(32, row, a, b, c)

// func addQuarterAVX2(depth int, a, b0, b1, b2 *float64, rows *[]float64, col int)
TEXT ·addQuarterAVX2(SB), NOSPLIT, $0-56
	MOVQ depth+0(FP), CX
	MOVQ a+8(FP), SI
	MOVQ b0+16(FP), R8
	MOVQ b1+24(FP), R9
	MOVQ b2+32(FP), R10
	MOVQ rows+40(FP), DI
	MOVQ col+48(FP), DX
	SHLQ $6, CX
	XORQ AX, AX
	ROWS4(START256)
	PCALIGN $32

term:
	VMOVUPD (R8)(AX*1), Y0
	VMOVUPD (R9)(AX*1), Y1
	VMOVUPD (R10)(AX*1), Y2
	ROWS4(TERM256)
	ADDQ    $64, AX
	CMPQ    AX, CX
	JLT     term

	ROWS4(FINISH256)
	VZEROUPPER
	RET

// VECTOR loads four terms of a vector, centred and weighted.
#define VECTOR(vector, y) \
	MOVQ         ((vector)*24)(SI), R8; \
	VBROADCASTSD ((vector)*8)(DX), Y4;  \
	PREFETCHT0   256(R8)(AX*8);       \
	VMOVUPD      (R8)(AX*8), y;       \
	VSUBPD       Y4, y, y;            \
	VMULPD       Y8, y, y

// TRANSPOSE writes four terms of four vectors to the panel.
#define TRANSPOSE(first) \
	VECTOR(first, Y0);                 \
	VECTOR(first+1, Y1);               \
	VECTOR(first+2, Y2);               \
	VECTOR(first+3, Y3);               \
	VUNPCKLPD  Y1, Y0, Y4;           \
	VUNPCKHPD  Y1, Y0, Y5;           \
	VUNPCKLPD  Y3, Y2, Y6;           \
	VUNPCKHPD  Y3, Y2, Y7;           \
	VPERM2F128 $0x20, Y6, Y4, Y0;    \
	VPERM2F128 $0x20, Y7, Y5, Y1;    \
	VPERM2F128 $0x31, Y6, Y4, Y2;    \
	VPERM2F128 $0x31, Y7, Y5, Y3;    \
	VMOVUPD    Y0, (first*8)(DI);     \
	VMOVUPD    Y1, (first*8+64)(DI);  \
	VMOVUPD    Y2, (first*8+128)(DI); \
	VMOVUPD    Y3, (first*8+192)(DI)

// func interleaveAVX2(panel []float64, vectors *[panelWidth][]float64, centres *[panelWidth]float64, weights []float64)
TEXT ·interleaveAVX2(SB), NOSPLIT, $0-64
	MOVQ panel_base+0(FP), DI
	MOVQ vectors+24(FP), SI
	MOVQ centres+32(FP), DX
	MOVQ weights_base+40(FP), BX
	MOVQ weights_len+48(FP), CX
	XORQ AX, AX

by4:
	CMPQ    AX, CX
	JGE     done
	VMOVUPD (BX)(AX*8), Y8
	TRANSPOSE(0)
	TRANSPOSE(4)
	ADDQ    $256, DI
	ADDQ    $4, AX
	JMP     by4

done:
	VZEROUPPER
	RET

// func dealAVX2(panels, source []float64, panelSize int, centre, weight float64)
TEXT ·dealAVX2(SB), NOSPLIT, $0-72
	MOVQ         panels_base+0(FP), DI
	MOVQ         source_base+24(FP), SI
	MOVQ         source_len+32(FP), CX
	MOVQ         panelSize+48(FP), DX
	VBROADCASTSD centre+56(FP), Y2
	VBROADCASTSD weight+64(FP), Y3

by8:
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	VSUBPD  Y2, Y0, Y0
	VSUBPD  Y2, Y1, Y1
	VMULPD  Y3, Y0, Y0
	VMULPD  Y3, Y1, Y1
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	ADDQ    $64, SI
	LEAQ    (DI)(DX*8), DI
	SUBQ    $8, CX
	JGT     by8

	VZEROUPPER
	RET
