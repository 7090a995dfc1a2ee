//go:build !noasm

#include "textflag.h"

// HORNER sets Y2 = Y2·Y1 + table[k].
#define HORNER(k) \
	VBROADCASTSD (k*8)(BX), Y3; \
	VFMADD213PD  Y3, Y1, Y2

#define HORNER4(k) HORNER(k); HORNER((k+1)); HORNER((k+2)); HORNER((k+3))

// exp(x) = 2^n·exp(r) with n = round(x/ln 2) and |r| ≤ ln 2 / 2.
//
// func expAVX2(x []float64, table *[20]float64)
TEXT ·expAVX2(SB), NOSPLIT, $0-32
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	MOVQ         table+24(FP), BX
	VBROADCASTSD 0(BX), Y8
	VBROADCASTSD 8(BX), Y9
	VBROADCASTSD 16(BX), Y10
	VBROADCASTSD 24(BX), Y11
	VBROADCASTSD 32(BX), Y12
	VBROADCASTSD 40(BX), Y13
	XORQ         AX, AX

loop:
	CMPQ         AX, CX
	JGE          done
	VMAXPD       (SI)(AX*8), Y8, Y1 // in this operand order NaN passes through
	VMINPD       Y1, Y9, Y1
	VMOVAPD      Y13, Y0
	VFMADD231PD  Y10, Y1, Y0
	VSUBPD       Y13, Y0, Y4
	VFNMADD231PD Y11, Y4, Y1
	VFNMADD231PD Y12, Y4, Y1
	VBROADCASTSD 48(BX), Y2
	HORNER4(7)
	HORNER4(11)
	HORNER4(15)
	HORNER(19)
	VPSLLQ       $52, Y0, Y0
	VMULPD       Y0, Y2, Y2
	VMOVUPD      Y2, (SI)(AX*8)
	ADDQ         $4, AX
	JMP          loop

done:
	VZEROUPPER
	RET

// func log1pUnitAVX2(dst, x []float64, table *[17]float64)
TEXT ·log1pUnitAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	MOVQ         x_len+32(FP), CX
	MOVQ         table+48(FP), BX
	VBROADCASTSD 128(BX), Y8        // the last coefficient is 2
	XORQ         AX, AX

loop:
	CMPQ         AX, CX
	JGE          done
	VMOVUPD      (SI)(AX*8), Y0
	VADDPD       Y8, Y0, Y1
	VDIVPD       Y1, Y0, Y0
	VMULPD       Y0, Y0, Y1
	VBROADCASTSD (BX), Y2
	HORNER4(1)
	HORNER4(5)
	HORNER4(9)
	HORNER4(13)
	VMULPD       Y0, Y2, Y2
	VMOVUPD      Y2, (DI)(AX*8)
	ADDQ         $4, AX
	JMP          loop

done:
	VZEROUPPER
	RET
