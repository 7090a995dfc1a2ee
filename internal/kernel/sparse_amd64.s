//go:build !noasm

#include "textflag.h"

// In every routine BX points at the indices, SI at the values and DI at the
// dense operand; AX counts up to the length CX. Paired scalar loads stand in
// for the gather instruction, which is slower on AMD processors.

#define UNTIL(n, exit) \
	LEAQ n(AX), DX; \
	CMPQ DX, CX;    \
	JGT  exit

// INDICES loads two neighbouring indices into R8 and R9.
#define INDICES(off) \
	MOVQ off(BX)(AX*4), R9; \
	MOVL R9, R8;            \
	SHRQ $32, R9

#define PAIR(base, x) \
	VMOVSD  (base)(R8*8), x; \
	VMOVHPD (base)(R9*8), x, x

#define DOT2(ioff, voff, sum) \
	INDICES(ioff); \
	PAIR(DI, X4);  \
	VFMADD231PD voff(SI)(AX*8), X4, sum

// func sparseDotAVX2(index []int32, value, y []float64) float64
TEXT ·sparseDotAVX2(SB), NOSPLIT, $0-80
	MOVQ   index_base+0(FP), BX
	MOVQ   index_len+8(FP), CX
	MOVQ   value_base+24(FP), SI
	MOVQ   y_base+48(FP), DI
	XORQ   AX, AX
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3

by8:
	UNTIL(8, reduce)
	DOT2(0, 0, X0)
	DOT2(8, 16, X1)
	DOT2(16, 32, X2)
	DOT2(24, 48, X3)
	MOVQ DX, AX
	JMP  by8

reduce:
	VADDPD    X1, X0, X0
	VADDPD    X3, X2, X2
	VADDPD    X2, X0, X0
	VUNPCKHPD X0, X0, X1
	VADDSD    X1, X0, X0

by1:
	UNTIL(1, done)
	MOVL        (BX)(AX*4), R8
	VMOVSD      (DI)(R8*8), X4
	VFMADD231SD (SI)(AX*8), X4, X0
	MOVQ        DX, AX
	JMP         by1

done:
	VMOVSD X0, ret+72(FP)
	RET

#define STORE2 \
	VMOVSD  X4, (DI)(R8*8); \
	VMOVHPD X4, (DI)(R9*8)

#define AXPY2(ioff, voff) \
	INDICES(ioff);                      \
	PAIR(DI, X4);                       \
	VFMADD231PD voff(SI)(AX*8), X0, X4; \
	STORE2

// func sparseAxpyAVX2(a float64, index []int32, value, y []float64)
TEXT ·sparseAxpyAVX2(SB), NOSPLIT, $0-80
	VMOVDDUP a+0(FP), X0
	MOVQ     index_base+8(FP), BX
	MOVQ     index_len+16(FP), CX
	MOVQ     value_base+32(FP), SI
	MOVQ     y_base+56(FP), DI
	XORQ     AX, AX

by4:
	UNTIL(4, by1)
	AXPY2(0, 0)
	AXPY2(8, 16)
	MOVQ DX, AX
	JMP  by4

by1:
	UNTIL(1, done)
	MOVL        (BX)(AX*4), R8
	VMOVSD      (DI)(R8*8), X4
	VFMADD231SD (SI)(AX*8), X0, X4
	VMOVSD      X4, (DI)(R8*8)
	MOVQ        DX, AX
	JMP         by1

done:
	RET

#define WEIGHTED2(ioff, voff) \
	INDICES(ioff);                      \
	PAIR(R10, X5);                      \
	PAIR(DI, X4);                       \
	VMULPD      voff(SI)(AX*8), X0, X6; \
	VFMADD231PD X5, X6, X4;             \
	STORE2

// func sparseWeightedAxpyAVX2(a float64, index []int32, value, w, y []float64)
TEXT ·sparseWeightedAxpyAVX2(SB), NOSPLIT, $0-104
	VMOVDDUP a+0(FP), X0
	MOVQ     index_base+8(FP), BX
	MOVQ     index_len+16(FP), CX
	MOVQ     value_base+32(FP), SI
	MOVQ     w_base+56(FP), R10
	MOVQ     y_base+80(FP), DI
	XORQ     AX, AX

by4:
	UNTIL(4, by1)
	WEIGHTED2(0, 0)
	WEIGHTED2(8, 16)
	MOVQ DX, AX
	JMP  by4

by1:
	UNTIL(1, done)
	MOVL        (BX)(AX*4), R8
	VMOVSD      (DI)(R8*8), X4
	VMULSD      (SI)(AX*8), X0, X6
	VFMADD231SD (R10)(R8*8), X6, X4
	VMOVSD      X4, (DI)(R8*8)
	MOVQ        DX, AX
	JMP         by1

done:
	RET

#define PANELROW(ioff, voff, low, high) \
	MOVL         ioff(BX)(AX*4), R8;  \
	SHLQ         $6, R8;              \
	VBROADCASTSD voff(SI)(AX*8), Y4;  \
	VFMADD231PD  (DI)(R8*1), Y4, low; \
	VFMADD231PD  32(DI)(R8*1), Y4, high

// func sparsePanelDotAVX2(index []int32, value []float64, panel []PanelRow, out *PanelRow)
TEXT ·sparsePanelDotAVX2(SB), NOSPLIT, $0-80
	MOVQ   index_base+0(FP), BX
	MOVQ   index_len+8(FP), CX
	MOVQ   value_base+24(FP), SI
	MOVQ   panel_base+48(FP), DI
	XORQ   AX, AX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

by2:
	UNTIL(2, by1)
	PANELROW(0, 0, Y0, Y1)
	PANELROW(4, 8, Y2, Y3)
	MOVQ DX, AX
	JMP  by2

by1:
	UNTIL(1, done)
	PANELROW(0, 0, Y0, Y1)

done:
	MOVQ    out+72(FP), DI
	VADDPD  Y2, Y0, Y0
	VADDPD  Y3, Y1, Y1
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VZEROUPPER
	RET
