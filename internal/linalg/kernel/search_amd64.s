//go:build !noasm

#include "textflag.h"
#include "loops_amd64.h"

// Both comparisons hold for a NaN.
#define NOT_EQUAL $4
#define NOT_AT_MOST $6

// LANES sets a bit in R8 for each of the eight lanes that is set.
#define LANES(low, high) \
	VMOVMSKPD low, R8;  \
	VMOVMSKPD high, R9; \
	SHLL      $4, R9;   \
	ORL       R9, R8

// func countZerosAVX2(x []float64) int
TEXT ·countZerosAVX2(SB), NOSPLIT, $0-32
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	XORQ   AX, AX
	VXORPD Y0, Y0, Y0

	LOOP(by8, 8, done)
	VCMPPD NOT_EQUAL, (SI)(AX*8), Y0, Y1
	VCMPPD NOT_EQUAL, 32(SI)(AX*8), Y0, Y2
	LANES(Y1, Y2)
	JNE    found
	NEXT(by8)

found:
	BSFL R8, R8
	ADDQ R8, AX

done:
	MOVQ AX, ret+24(FP)
	VZEROUPPER
	RET

#define CANDIDATES(off, limit, out) \
	VANDPD off(DI)(AX*8), Y8, Y3;             \
	VCMPPD NOT_AT_MOST, limit, Y3, Y3;        \
	VCMPPD NOT_EQUAL, off(SI)(AX*8), Y0, out; \
	VORPD  Y3, out, out

#define MARK \
	LANES(Y1, Y2);  \
	MOVB R8, (R10); \
	INCQ R10

// func markCandidatesAVX2(x, gradient, scales []float64, limit float64, marks []byte)
TEXT ·markCandidatesAVX2(SB), NOSPLIT, $0-104
	MOVQ         marks_base+80(FP), R10
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	MOVQ         gradient_base+24(FP), DI
	MOVQ         scales_base+48(FP), BX
	VBROADCASTSD limit+72(FP), Y7
	XORQ         AX, AX
	VXORPD       Y0, Y0, Y0
	VPCMPEQQ     Y8, Y8, Y8
	VPSRLQ       $1, Y8, Y8 // all but the sign
	TESTQ        BX, BX
	JNE          scaled

	LOOP(plain, 8, done)
	CANDIDATES(0, Y7, Y1)
	CANDIDATES(32, Y7, Y2)
	MARK
	NEXT(plain)

	LOOP(scaled, 8, done)
	VMULPD (BX)(AX*8), Y7, Y5
	VMULPD 32(BX)(AX*8), Y7, Y6
	CANDIDATES(0, Y5, Y1)
	CANDIDATES(32, Y6, Y2)
	MARK
	NEXT(scaled)

done:
	VZEROUPPER
	RET

// func countNonzerosAVX2(x []float64) int
TEXT ·countNonzerosAVX2(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	XORQ AX, AX
	ZERO2(Y0, Y3)

	LOOP(by8, 8, done)
	VCMPPD NOT_EQUAL, (SI)(AX*8), Y0, Y1
	VCMPPD NOT_EQUAL, 32(SI)(AX*8), Y0, Y2
	VPADDQ Y2, Y1, Y1
	VPSUBQ Y1, Y3, Y3 // a lane that is set is −1
	NEXT(by8)

done:
	VEXTRACTI128 $1, Y3, X1
	VPADDQ       X1, X3, X3
	VPUNPCKHQDQ  X3, X3, X1
	VPADDQ       X1, X3, X3
	VMOVQ        X3, ret+24(FP)
	VZEROUPPER
	RET
