//go:build !noasm

#include "textflag.h"
#include "loops_amd64.h"

// FOUR loads the starts of the four slices at BX.
#define FOUR \
	MOVQ 0(BX), R8;   \
	MOVQ 24(BX), R9;  \
	MOVQ 48(BX), R10; \
	MOVQ 72(BX), R11

#define DOT4(off, a, b, c, d) \
	VMOVUPD     off(DI)(AX*8), Y8;     \
	VFMADD231PD off(R8)(AX*8), Y8, a;  \
	VFMADD231PD off(R9)(AX*8), Y8, b;  \
	VFMADD231PD off(R10)(AX*8), Y8, c; \
	VFMADD231PD off(R11)(AX*8), Y8, d

#define LAST(column, sum) \
	VMASKMOVPD  (column)(AX*8), Y9, Y10; \
	VFMADD231PD Y10, Y8, sum

// func dot4AVX2(x *[4][]float64, y []float64, out *[4]float64, masks *[16]int64, ahead int)
TEXT ·dot4AVX2(SB), NOSPLIT, $0-56
	MOVQ ahead+48(FP), SI
	MOVQ x+0(FP), BX
	FOUR
	MOVQ y_base+8(FP), DI
	MOVQ y_len+16(FP), CX
	XORQ AX, AX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)

	LOOP(by8, 8, by4)
	PREFETCHT1 (R8)(SI*8)
	PREFETCHT1 (R9)(SI*8)
	PREFETCHT1 (R10)(SI*8)
	PREFETCHT1 (R11)(SI*8)
	ADDQ       $8, SI
	DOT4(0, Y0, Y1, Y2, Y3)
	DOT4(32, Y4, Y5, Y6, Y7)
	NEXT(by8)

	LOOP(by4, 4, last)
	DOT4(0, Y0, Y1, Y2, Y3)
	NEXT(by4)

last:
	MOVQ       AX, DX
	SUBQ       CX, DX
	JEQ        reduce
	MOVQ       masks+40(FP), BX
	VMOVUPD    64(BX)(DX*8), Y9
	VMASKMOVPD (DI)(AX*8), Y9, Y8
	LAST(R8, Y4)
	LAST(R9, Y5)
	LAST(R10, Y6)
	LAST(R11, Y7)

reduce:
	SUMPAIRS(Y0, Y1, Y4, Y5)
	SUMPAIRS(Y2, Y3, Y6, Y7)
	MOVQ out+32(FP), BX
	STORETOTALS(Y0, Y1, Y2, Y3, (BX))
	VZEROUPPER
	RET

// func axpy4AVX2(factors *[4]float64, x *[4][]float64, y []float64)
TEXT ·axpy4AVX2(SB), NOSPLIT, $0-40
	MOVQ         factors+0(FP), SI
	MOVQ         x+8(FP), BX
	FOUR
	MOVQ         y_base+16(FP), DI
	MOVQ         y_len+24(FP), CX
	XORQ         AX, AX
	VBROADCASTSD (SI), Y0
	VBROADCASTSD 8(SI), Y1
	VBROADCASTSD 16(SI), Y2
	VBROADCASTSD 24(SI), Y3

	LOOP(by4, 4, done)
	VMOVUPD     (DI)(AX*8), Y4
	VFMADD231PD (R8)(AX*8), Y0, Y4
	VFMADD231PD (R9)(AX*8), Y1, Y4
	VFMADD231PD (R10)(AX*8), Y2, Y4
	VFMADD231PD (R11)(AX*8), Y3, Y4
	VMOVUPD     Y4, (DI)(AX*8)
	NEXT(by4)

done:
	VZEROUPPER
	RET

// MOMENTS4 takes the entries that load puts in Y13, from each of the four.
#define MOMENTS1(load, column, product, sum, squares) \
	load(column);                  \
	VFMADD231PD Y12, Y13, product; \
	VADDPD      Y13, sum, sum;     \
	VFMADD231PD Y13, Y13, squares

#define MOMENTS4(load) \
	load(DI);                         \
	VMOVAPD Y13, Y12;                 \
	MOMENTS1(load, R8, Y0, Y4, Y8);   \
	MOMENTS1(load, R9, Y1, Y5, Y9);   \
	MOMENTS1(load, R10, Y2, Y6, Y10); \
	MOMENTS1(load, R11, Y3, Y7, Y11)

#define WHOLE(base) VMOVUPD (base)(AX*8), Y13
#define MASKED(base) VMASKMOVPD (base)(AX*8), Y14, Y13

// func dotMoments4AVX2(x *[4][]float64, y []float64, out *Sums4, masks *[16]int64)
TEXT ·dotMoments4AVX2(SB), NOSPLIT, $0-48
	MOVQ x+0(FP), BX
	FOUR
	MOVQ y_base+8(FP), DI
	MOVQ y_len+16(FP), CX
	XORQ AX, AX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)
	ZERO4(Y8, Y9, Y10, Y11)

	LOOP(by4, 4, last)
	MOMENTS4(WHOLE)
	NEXT(by4)

last:
	MOVQ    AX, DX
	SUBQ    CX, DX
	JEQ     reduce
	MOVQ    masks+40(FP), BX
	VMOVUPD 64(BX)(DX*8), Y14
	MOMENTS4(MASKED)

reduce:
	MOVQ out+32(FP), BX
	STORETOTALS(Y0, Y1, Y2, Y3, (BX))
	STORETOTALS(Y4, Y5, Y6, Y7, 32(BX))
	STORETOTALS(Y8, Y9, Y10, Y11, 64(BX))
	VZEROUPPER
	RET
