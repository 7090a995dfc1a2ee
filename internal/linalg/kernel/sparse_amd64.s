//go:build !noasm

#include "textflag.h"
#include "loops_amd64.h"

// In every routine BX points at the indices, SI at the values and DI at the
// dense operand; AX counts up to the length CX. Paired scalar loads stand in
// for the gather instruction, which is slower on AMD processors.

// AHEAD fetches the values and indices that come 128 entries later.
#define AHEAD \
	PREFETCHT0 1024(SI)(AX*8); \
	PREFETCHT0 512(BX)(AX*4)

// EIGHT applies a macro to four pairs of entries, each with a sum of its own.
#define EIGHT(pair) \
	pair(0, 0, X0);   \
	pair(8, 16, X1);  \
	pair(16, 32, X2); \
	pair(24, 48, X3)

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
	ZERO4(X0, X1, X2, X3)

	LOOP(by8, 8, reduce)
	AHEAD
	EIGHT(DOT2)
	NEXT(by8)

reduce:
	SUM4(X0, X1, X2, X3)
	SUMHALVES(X0, X1)

	LOOP(by1, 1, done)
	MOVL        (BX)(AX*4), R8
	VMOVSD      (DI)(R8*8), X4
	VFMADD231SD (SI)(AX*8), X4, X0
	NEXT(by1)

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

	LOOP(by4, 4, by1)
	AHEAD
	AXPY2(0, 0)
	AXPY2(8, 16)
	NEXT(by4)

	LOOP(by1, 1, done)
	MOVL        (BX)(AX*4), R8
	VMOVSD      (DI)(R8*8), X4
	VFMADD231SD (SI)(AX*8), X0, X4
	VMOVSD      X4, (DI)(R8*8)
	NEXT(by1)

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

	LOOP(by4, 4, by1)
	WEIGHTED2(0, 0)
	WEIGHTED2(8, 16)
	NEXT(by4)

	LOOP(by1, 1, done)
	MOVL        (BX)(AX*4), R8
	VMOVSD      (DI)(R8*8), X4
	VMULSD      (SI)(AX*8), X0, X6
	VFMADD231SD (R10)(R8*8), X6, X4
	VMOVSD      X4, (DI)(R8*8)
	NEXT(by1)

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
	ZERO4(Y0, Y1, Y2, Y3)

	LOOP(by2, 2, by1)
	PANELROW(0, 0, Y0, Y1)
	PANELROW(4, 8, Y2, Y3)
	NEXT(by2)

	LOOP(by1, 1, done)
	PANELROW(0, 0, Y0, Y1)

done:
	MOVQ    out+72(FP), DI
	SUMPAIRS(Y0, Y1, Y2, Y3)
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VZEROUPPER
	RET

#define MASKED2(ioff, voff, sum) \
	INDICES(ioff);                  \
	PAIR(DI, X4);                   \
	VMULPD voff(SI)(AX*8), X4, X4;  \
	VANDPD voff(R13)(DX*8), X4, X4; \
	VADDPD X4, sum, sum

// func dotSparseColumnsAVX2(start []int, index []int32, value, y, out []float64, masks *[16]int64)
TEXT ·dotSparseColumnsAVX2(SB), NOSPLIT, $0-128
	MOVQ start_base+0(FP), R10
	MOVQ index_base+24(FP), BX
	MOVQ value_base+48(FP), SI
	MOVQ y_base+72(FP), DI
	MOVQ out_base+96(FP), R11
	MOVQ out_len+104(FP), R12
	MOVQ masks+120(FP), R13

column:
	DECQ   R12
	JLT    done
	MOVQ   (R10), AX
	MOVQ   8(R10), CX
	ZERO4(X0, X1, X2, X3)

by8:
	AHEAD
	LEAQ       8(AX), DX
	CMPQ       DX, CX
	JGE        last
	EIGHT(DOT2)
	NEXT(by8)

last:
	SUBQ      CX, DX         // the lanes to mask off
	EIGHT(MASKED2)
	SUM4(X0, X1, X2, X3)
	SUMHALVES(X0, X1)
	VMOVSD    X0, (R11)
	ADDQ      $8, R10
	ADDQ      $8, R11
	JMP       column

done:
	RET

#define MOMENTS2(ioff, voff, sum, squares) \
	INDICES(ioff);                  \
	PAIR(DI, X4);                   \
	VMOVUPD     voff(SI)(AX*8), X5; \
	VMULPD      X5, X4, X4;         \
	VADDPD      X4, sum, sum;       \
	VFMADD231PD X5, X4, squares

// func sparseWeightedMomentsAVX2(index []int32, value, w []float64) (sum, squares float64)
TEXT ·sparseWeightedMomentsAVX2(SB), NOSPLIT, $0-88
	MOVQ   index_base+0(FP), BX
	MOVQ   index_len+8(FP), CX
	MOVQ   value_base+24(FP), SI
	MOVQ   w_base+48(FP), DI
	XORQ   AX, AX
	ZERO4(X0, X1, X2, X3)

	LOOP(by4, 4, reduce)
	AHEAD
	MOMENTS2(0, 0, X0, X1)
	MOMENTS2(8, 16, X2, X3)
	NEXT(by4)

reduce:
	SUMPAIRS(X0, X1, X2, X3)
	VHADDPD X0, X0, X0
	VHADDPD X1, X1, X1

	LOOP(by1, 1, done)
	MOVL        (BX)(AX*4), R8
	VMOVSD      (SI)(AX*8), X5
	VMULSD      (DI)(R8*8), X5, X4
	VADDSD      X4, X0, X0
	VFMADD231SD X5, X4, X1
	NEXT(by1)

done:
	VMOVSD X0, sum+72(FP)
	VMOVSD X1, squares+80(FP)
	RET

// func prefetchAVX2(c *Column)
TEXT ·prefetchAVX2(SB), NOSPLIT, $0-8
	MOVQ c+0(FP), AX
	MOVQ 0(AX), BX
	MOVQ 8(AX), CX
	MOVQ 24(AX), SI
	MOVQ $128, DX    // entries: the kernels' own prefetch takes over from there
	CMPQ CX, DX
	CMOVQGT DX, CX

lines:
	PREFETCHT0 (BX)
	PREFETCHT0 (SI)
	PREFETCHT0 64(SI)
	ADDQ       $64, BX
	ADDQ       $128, SI
	SUBQ       $16, CX
	JGT        lines
	RET
