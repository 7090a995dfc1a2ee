//go:build !noasm

#include "go_asm.h"
#include "textflag.h"
#include "loops_amd64.h"

#define EQUAL $0

#define STEP Y8
#define ROOT Y9
#define STEEPNESS Y10
#define TOP Y11
#define ZERO Y12

// func rampAVX2(r *Ramp, t float64, count int) (slope, curvature float64)
TEXT ·rampAVX2(SB), NOSPLIT, $0-40
	MOVQ         r+0(FP), AX
	MOVQ         Ramp_Labels(AX), SI
	MOVQ         Ramp_Weights(AX), DI
	MOVQ         Ramp_Level(AX), BX
	MOVQ         Ramp_Score(AX), R8
	MOVQ         Ramp_Move(AX), R9
	MOVQ         Ramp_Slope(AX), R10
	MOVQ         Ramp_Curvature(AX), R11
	VBROADCASTSD Ramp_Root(AX), ROOT
	VBROADCASTSD Ramp_Steepness(AX), STEEPNESS
	VBROADCASTSD Ramp_Top(AX), TOP
	VBROADCASTSD t+8(FP), STEP
	MOVQ         count+16(FP), CX
	XORQ         AX, AX
	VXORPD       ZERO, ZERO, ZERO
	ZERO2(Y0, Y1)

	LOOP(by4, 4, done)
	VMOVUPD      (R9)(AX*8), Y2            // the move
	VMOVUPD      (SI)(AX*8), Y3            // the label
	VMOVUPD      (DI)(AX*8), Y4            // the weight
	VMOVUPD      (R8)(AX*8), Y5
	VFMADD231PD  STEP, Y2, Y5
	VFNMADD213PD ROOT, Y3, Y5
	VFMADD213PD  (BX)(AX*8), STEEPNESS, Y5 // the height, if it were free
	VMAXPD       Y5, ZERO, Y6              // in this operand order NaN passes through
	VMINPD       Y6, TOP, Y6
	VCMPPD       EQUAL, Y5, Y6, Y7
	VANDPD       Y4, Y7, Y7
	VMOVUPD      Y7, (R11)(AX*8)
	VMULPD       Y4, Y3, Y3
	VFNMADD213PD ZERO, Y3, Y6
	VMOVUPD      Y6, (R10)(AX*8)
	VFMADD231PD  Y2, Y6, Y0
	VMULPD       Y2, Y7, Y7
	VFMADD231PD  Y2, Y7, Y1
	NEXT(by4)

done:
	SUMLANES(Y0, X0)
	SUMLANES(Y1, X1)
	VMOVSD X0, slope+24(FP)
	VMOVSD X1, curvature+32(FP)
	VZEROUPPER
	RET
