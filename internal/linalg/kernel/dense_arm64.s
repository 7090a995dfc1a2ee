//go:build !noasm

#include "textflag.h"

// In every routine R0 counts down the elements left, and R1 to R3 walk along
// x, y and w.

// LOOP starts a step of n elements, or jumps to exit if fewer are left.
#define LOOP(name, n, exit) \
name:           \
	CMP $n, R0; \
	BLT exit;   \
	SUB $n, R0

#define ZERO4(a, b, c, d) \
	VMOVI $0, a.B16; \
	VMOVI $0, b.B16; \
	VMOVI $0, c.B16; \
	VMOVI $0, d.B16

// Go's assembler lacks the plain vector arithmetic. These encode it, and take
// the numbers of the registers: d = n + m, n − m, n·m.
#define FADD(m, n, d) WORD $(0x4E60D400 | (m)<<16 | (n)<<5 | (d))
#define FSUB(m, n, d) WORD $(0x4EE0D400 | (m)<<16 | (n)<<5 | (d))
#define FMUL(m, n, d) WORD $(0x6E60DC00 | (m)<<16 | (n)<<5 | (d))

// SUMLANES leaves the sum of all lanes of vectors a and b in scalar a.
#define SUMLANES(a, b) \
	FADD(b, a, a); \
	WORD $(0x7E70D800 | (a)<<5 | (a))

// func dotVector(x, y []float64) float64
TEXT ·dotVector(SB), NOSPLIT, $0-56
	MOVD x_base+0(FP), R1
	MOVD x_len+8(FP), R0
	MOVD y_base+24(FP), R2
	ZERO4(V0, V1, V2, V3)

	LOOP(by8, 8, reduce)
	VLD1.P 64(R1), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1.P 64(R2), [V8.D2, V9.D2, V10.D2, V11.D2]
	VFMLA  V4.D2, V8.D2, V0.D2
	VFMLA  V5.D2, V9.D2, V1.D2
	VFMLA  V6.D2, V10.D2, V2.D2
	VFMLA  V7.D2, V11.D2, V3.D2
	B      by8

reduce:
	FADD(2, 0, 0)
	FADD(3, 1, 1)
	SUMLANES(0, 1)

	LOOP(by1, 1, done)
	FMOVD.P 8(R1), F4
	FMOVD.P 8(R2), F5
	FMADDD  F4, F0, F5, F0
	B       by1

done:
	FMOVD F0, ret+48(FP)
	RET

// ADD4 adds V0 times V4 and V5 to four entries of y, and ADD1 F0 times F4 to one.
#define ADD4 \
	VLD1   (R2), [V6.D2, V7.D2]; \
	VFMLA  V4.D2, V0.D2, V6.D2;  \
	VFMLA  V5.D2, V0.D2, V7.D2;  \
	VST1.P [V6.D2, V7.D2], 32(R2)

#define ADD1 \
	FMOVD   (R2), F6;       \
	FMADDD  F4, F6, F0, F6; \
	FMOVD.P F6, 8(R2)

// func axpyVector(a float64, x, y []float64)
TEXT ·axpyVector(SB), NOSPLIT, $0-56
	FMOVD a+0(FP), F0
	MOVD  x_base+8(FP), R1
	MOVD  x_len+16(FP), R0
	MOVD  y_base+32(FP), R2
	VDUP  V0.D[0], V0.D2

	LOOP(by4, 4, by1)
	VLD1.P 32(R1), [V4.D2, V5.D2]
	ADD4
	B      by4

	LOOP(by1, 1, done)
	FMOVD.P 8(R1), F4
	ADD1
	B       by1

done:
	RET

// func weightedAxpyVector(a float64, w, x, y []float64)
TEXT ·weightedAxpyVector(SB), NOSPLIT, $0-80
	FMOVD a+0(FP), F0
	MOVD  w_base+8(FP), R3
	MOVD  x_base+32(FP), R1
	MOVD  x_len+40(FP), R0
	MOVD  y_base+56(FP), R2
	VDUP  V0.D[0], V0.D2

	LOOP(by4, 4, by1)
	VLD1.P 32(R1), [V4.D2, V5.D2]
	VLD1.P 32(R3), [V6.D2, V7.D2]
	FMUL(6, 4, 4)
	FMUL(7, 5, 5)
	ADD4
	B      by4

	LOOP(by1, 1, done)
	FMOVD.P 8(R1), F4
	FMOVD.P 8(R3), F6
	FMULD   F6, F4
	ADD1
	B       by1

done:
	RET

// The moments keep the centre in V8, sums in V0 and V1, and squares in V2 and V3.
#define STARTMOMENTS \
	VDUP V8.D[0], V8.D2; \
	ZERO4(V0, V1, V2, V3)

#define CENTRED4 \
	VLD1.P 32(R1), [V4.D2, V5.D2]; \
	FSUB(8, 4, 4);                 \
	FSUB(8, 5, 5)

#define CENTRED1 \
	FMOVD.P 8(R1), F4; \
	FSUBD   F8, F4

// func momentsVector(x []float64, centre float64) (sum, squares float64)
TEXT ·momentsVector(SB), NOSPLIT, $0-48
	MOVD  x_base+0(FP), R1
	MOVD  x_len+8(FP), R0
	FMOVD centre+24(FP), F8
	STARTMOMENTS

	LOOP(by4, 4, reduce)
	CENTRED4
	FADD(4, 0, 0)
	FADD(5, 1, 1)
	VFMLA V4.D2, V4.D2, V2.D2
	VFMLA V5.D2, V5.D2, V3.D2
	B     by4

reduce:
	SUMLANES(0, 1)
	SUMLANES(2, 3)

	LOOP(by1, 1, done)
	CENTRED1
	FADDD  F4, F0
	FMADDD F4, F2, F4, F2
	B      by1

done:
	FMOVD F0, sum+32(FP)
	FMOVD F2, squares+40(FP)
	RET

// func weightedMomentsVector(x, w []float64, centre float64) (sum, squares float64)
TEXT ·weightedMomentsVector(SB), NOSPLIT, $0-72
	MOVD  x_base+0(FP), R1
	MOVD  x_len+8(FP), R0
	MOVD  w_base+24(FP), R3
	FMOVD centre+48(FP), F8
	STARTMOMENTS

	LOOP(by4, 4, reduce)
	CENTRED4
	VLD1.P 32(R3), [V6.D2, V7.D2]
	FMUL(4, 6, 6)
	FMUL(5, 7, 7)
	FADD(6, 0, 0)
	FADD(7, 1, 1)
	VFMLA  V4.D2, V6.D2, V2.D2
	VFMLA  V5.D2, V7.D2, V3.D2
	B      by4

reduce:
	SUMLANES(0, 1)
	SUMLANES(2, 3)

	LOOP(by1, 1, done)
	CENTRED1
	FMOVD.P 8(R3), F6
	FMULD   F4, F6
	FADDD   F6, F0
	FMADDD  F4, F2, F6, F2
	B       by1

done:
	FMOVD F0, sum+56(FP)
	FMOVD F2, squares+64(FP)
	RET

#define PANELROW(column, a, b, c, d) \
	VLD1R.P 8(column), [V4.D2]; \
	VFMLA   V0.D2, V4.D2, a.D2; \
	VFMLA   V1.D2, V4.D2, b.D2; \
	VFMLA   V2.D2, V4.D2, c.D2; \
	VFMLA   V3.D2, V4.D2, d.D2

// func panelDot4Vector(x *[4][]float64, panel []PanelRow, out *[4]PanelRow)
TEXT ·panelDot4Vector(SB), NOSPLIT, $0-40
	MOVD x+0(FP), R1
	MOVD 0(R1), R4
	MOVD 24(R1), R5
	MOVD 48(R1), R6
	MOVD 72(R1), R7
	MOVD panel_base+8(FP), R2
	MOVD panel_len+16(FP), R0
	MOVD out+32(FP), R3
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)
	ZERO4(V24, V25, V26, V27)
	ZERO4(V28, V29, V30, V31)

	LOOP(by1, 1, done)
	VLD1.P 64(R2), [V0.D2, V1.D2, V2.D2, V3.D2]
	PANELROW(R4, V16, V17, V18, V19)
	PANELROW(R5, V20, V21, V22, V23)
	PANELROW(R6, V24, V25, V26, V27)
	PANELROW(R7, V28, V29, V30, V31)
	B      by1

done:
	VST1.P [V16.D2, V17.D2, V18.D2, V19.D2], 64(R3)
	VST1.P [V20.D2, V21.D2, V22.D2, V23.D2], 64(R3)
	VST1.P [V24.D2, V25.D2, V26.D2, V27.D2], 64(R3)
	VST1   [V28.D2, V29.D2, V30.D2, V31.D2], (R3)
	RET
