//go:build !noasm

#include "textflag.h"
#include "loops_amd64.h"

#define DOT(off, tmp, sum) \
	VMOVUPD     off(SI)(AX*8), tmp; \
	VFMADD231PD off(DI)(AX*8), tmp, sum

// func dotVector(x, y []float64) float64
TEXT ·dotVector(SB), NOSPLIT, $0-56
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	MOVQ   y_base+24(FP), DI
	XORQ   AX, AX
	ZERO4(Y0, Y1, Y2, Y3)

	LOOP(by16, 16, by4)
	DOT(0, Y4, Y0)
	DOT(32, Y5, Y1)
	DOT(64, Y6, Y2)
	DOT(96, Y7, Y3)
	NEXT(by16)

	LOOP(by4, 4, reduce)
	DOT(0, Y4, Y0)
	NEXT(by4)

reduce:
	SUM4(Y0, Y1, Y2, Y3)
	SUMLANES(Y0, X0)

	LOOP(by1, 1, done)
	VMOVSD      (SI)(AX*8), X4
	VFMADD231SD (DI)(AX*8), X4, X0
	NEXT(by1)

done:
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

#define AXPY(off, tmp) \
	VMOVUPD     off(SI)(AX*8), tmp;     \
	VFMADD213PD off(DI)(AX*8), Y0, tmp; \
	VMOVUPD     tmp, off(DI)(AX*8)

// func axpyVector(a float64, x, y []float64)
TEXT ·axpyVector(SB), NOSPLIT, $0-56
	VBROADCASTSD a+0(FP), Y0
	MOVQ         x_base+8(FP), SI
	MOVQ         x_len+16(FP), CX
	MOVQ         y_base+32(FP), DI
	XORQ         AX, AX

	LOOP(by16, 16, by4)
	AXPY(0, Y1)
	AXPY(32, Y2)
	AXPY(64, Y3)
	AXPY(96, Y4)
	NEXT(by16)

	LOOP(by4, 4, by1)
	AXPY(0, Y1)
	NEXT(by4)

	LOOP(by1, 1, done)
	VMOVSD      (SI)(AX*8), X1
	VFMADD213SD (DI)(AX*8), X0, X1
	VMOVSD      X1, (DI)(AX*8)
	NEXT(by1)

done:
	VZEROUPPER
	RET

// func weightedAxpyVector(a float64, w, x, y []float64)
TEXT ·weightedAxpyVector(SB), NOSPLIT, $0-80
	VBROADCASTSD a+0(FP), Y0
	MOVQ         w_base+8(FP), BX
	MOVQ         x_base+32(FP), SI
	MOVQ         x_len+40(FP), CX
	MOVQ         y_base+56(FP), DI
	XORQ         AX, AX

	LOOP(by4, 4, by1)
	VMOVUPD     (SI)(AX*8), Y1
	VMULPD      (BX)(AX*8), Y1, Y1
	VFMADD213PD (DI)(AX*8), Y0, Y1
	VMOVUPD     Y1, (DI)(AX*8)
	NEXT(by4)

	LOOP(by1, 1, done)
	VMOVSD      (SI)(AX*8), X1
	VMULSD      (BX)(AX*8), X1, X1
	VFMADD213SD (DI)(AX*8), X0, X1
	VMOVSD      X1, (DI)(AX*8)
	NEXT(by1)

done:
	VZEROUPPER
	RET

#define MOMENTS(off, sum, squares) \
	VMOVUPD     off(SI)(AX*8), Y4; \
	VSUBPD      Y8, Y4, Y4;        \
	VADDPD      Y4, sum, sum;      \
	VFMADD231PD Y4, Y4, squares

// func momentsVector(x []float64, centre float64) (sum, squares float64)
TEXT ·momentsVector(SB), NOSPLIT, $0-48
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD centre+24(FP), Y8
	XORQ         AX, AX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y6, Y7, Y9, Y10)

	LOOP(by16, 16, by4)
	MOMENTS(0, Y0, Y1)
	MOMENTS(32, Y2, Y3)
	MOMENTS(64, Y6, Y7)
	MOMENTS(96, Y9, Y10)
	NEXT(by16)

	LOOP(by4, 4, reduce)
	MOMENTS(0, Y0, Y1)
	NEXT(by4)

reduce:
	SUM4(Y0, Y2, Y6, Y9)
	SUM4(Y1, Y3, Y7, Y10)
	SUMLANES(Y0, X0)
	SUMLANES(Y1, X1)

	LOOP(by1, 1, done)
	VMOVSD      (SI)(AX*8), X4
	VSUBSD      X8, X4, X4
	VADDSD      X4, X0, X0
	VFMADD231SD X4, X4, X1
	NEXT(by1)

done:
	VMOVSD X0, sum+32(FP)
	VMOVSD X1, squares+40(FP)
	VZEROUPPER
	RET

#define WEIGHTED(off, sum, squares) \
	VMOVUPD     off(SI)(AX*8), Y4;     \
	VSUBPD      Y8, Y4, Y4;            \
	VMULPD      off(BX)(AX*8), Y4, Y5; \
	VADDPD      Y5, sum, sum;          \
	VFMADD231PD Y4, Y5, squares

// func weightedMomentsVector(x, w []float64, centre float64) (sum, squares float64)
TEXT ·weightedMomentsVector(SB), NOSPLIT, $0-72
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	MOVQ         w_base+24(FP), BX
	VBROADCASTSD centre+48(FP), Y8
	XORQ         AX, AX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y6, Y7, Y9, Y10)

	LOOP(by16, 16, by4)
	WEIGHTED(0, Y0, Y1)
	WEIGHTED(32, Y2, Y3)
	WEIGHTED(64, Y6, Y7)
	WEIGHTED(96, Y9, Y10)
	NEXT(by16)

	LOOP(by4, 4, reduce)
	WEIGHTED(0, Y0, Y1)
	NEXT(by4)

reduce:
	SUM4(Y0, Y2, Y6, Y9)
	SUM4(Y1, Y3, Y7, Y10)
	SUMLANES(Y0, X0)
	SUMLANES(Y1, X1)

	LOOP(by1, 1, done)
	VMOVSD      (SI)(AX*8), X4
	VSUBSD      X8, X4, X4
	VMULSD      (BX)(AX*8), X4, X5
	VADDSD      X5, X0, X0
	VFMADD231SD X4, X5, X1
	NEXT(by1)

done:
	VMOVSD X0, sum+56(FP)
	VMOVSD X1, squares+64(FP)
	VZEROUPPER
	RET

#define PANELROW(column, low, high) \
	VBROADCASTSD (column)(AX*8), Y10; \
	VFMADD231PD  Y8, Y10, low;        \
	VFMADD231PD  Y9, Y10, high

// func panelDot4Vector(x *[4][]float64, panel []PanelRow, out *[4]PanelRow)
TEXT ·panelDot4Vector(SB), NOSPLIT, $0-40
	MOVQ   x+0(FP), BX
	MOVQ   0(BX), R8
	MOVQ   24(BX), R9
	MOVQ   48(BX), R10
	MOVQ   72(BX), R11
	MOVQ   panel_base+8(FP), SI
	MOVQ   panel_len+16(FP), CX
	MOVQ   out+32(FP), DI
	XORQ   AX, AX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)

loop:
	CMPQ    AX, CX
	JGE     done
	VMOVUPD (SI), Y8
	VMOVUPD 32(SI), Y9
	PANELROW(R8, Y0, Y1)
	PANELROW(R9, Y2, Y3)
	PANELROW(R10, Y4, Y5)
	PANELROW(R11, Y6, Y7)
	ADDQ    $64, SI
	INCQ    AX
	JMP     loop

done:
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, 128(DI)
	VMOVUPD Y5, 160(DI)
	VMOVUPD Y6, 192(DI)
	VMOVUPD Y7, 224(DI)
	VZEROUPPER
	RET

// func dotFullColumnsAVX2(value, y, out []float64, masks *[16]int64)
TEXT ·dotFullColumnsAVX2(SB), NOSPLIT, $0-80
	MOVQ    value_base+0(FP), R8
	MOVQ    y_base+24(FP), DI
	MOVQ    y_len+32(FP), CX
	MOVQ    out_base+48(FP), BX
	MOVQ    out_len+56(FP), R12
	MOVQ    masks+72(FP), R13
	MOVQ    CX, DX
	ANDQ    $3, DX
	NEGQ    DX
	VMOVUPD 64(R13)(DX*8), Y9 // keeps the rows past the last multiple of four

columns:
	SUBQ   $4, R12
	JLT    done
	LEAQ   (R8)(CX*8), R9
	LEAQ   (R9)(CX*8), R10
	LEAQ   (R10)(CX*8), R11
	XORQ   AX, AX
	ZERO4(Y0, Y1, Y2, Y3)

	LOOP(by4, 4, last)
	VMOVUPD     (DI)(AX*8), Y4
	VFMADD231PD (R8)(AX*8), Y4, Y0
	VFMADD231PD (R9)(AX*8), Y4, Y1
	VFMADD231PD (R10)(AX*8), Y4, Y2
	VFMADD231PD (R11)(AX*8), Y4, Y3
	NEXT(by4)

last:
	VMASKMOVPD  (DI)(AX*8), Y9, Y4
	VMASKMOVPD  (R8)(AX*8), Y9, Y5
	VMASKMOVPD  (R9)(AX*8), Y9, Y6
	VMASKMOVPD  (R10)(AX*8), Y9, Y7
	VMASKMOVPD  (R11)(AX*8), Y9, Y8
	VFMADD231PD Y5, Y4, Y0
	VFMADD231PD Y6, Y4, Y1
	VFMADD231PD Y7, Y4, Y2
	VFMADD231PD Y8, Y4, Y3
	STORETOTALS(Y0, Y1, Y2, Y3, (BX))
	ADDQ        $32, BX
	LEAQ        (R11)(CX*8), R8
	JMP         columns

done:
	VZEROUPPER
	RET
