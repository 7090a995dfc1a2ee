//go:build !noasm

#include "textflag.h"

#define ZERO4(a, b, c, d) \
	VMOVI $0, a.B16; \
	VMOVI $0, b.B16; \
	VMOVI $0, c.B16; \
	VMOVI $0, d.B16

// ROW adds factor times V0 … V3 to four sums.
#define ROW(factor, a, b, c, d) \
	VFMLA V0.D2, factor.D2, a.D2; \
	VFMLA V1.D2, factor.D2, b.D2; \
	VFMLA V2.D2, factor.D2, c.D2; \
	VFMLA V3.D2, factor.D2, d.D2

// STORE adds the next row of the result to four sums, as a product with the
// ones in V4, and writes them in its place.
#define STORE(a, b, c, d) \
	MOVD.P 24(R3), R5;                         \
	ADD    R4<<3, R5;                          \
	VLD1   (R5), [V0.D2, V1.D2, V2.D2, V3.D2]; \
	ROW(V4, a, b, c, d);                       \
	VST1   [a.D2, b.D2, c.D2, d.D2], (R5)

// func addSixthNEON(depth int, a, b *float64, rows *[]float64, col int)
TEXT ·addSixthNEON(SB), NOSPLIT, $0-40
	MOVD depth+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD rows+24(FP), R3
	MOVD col+32(FP), R4
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)
	ZERO4(V24, V25, V26, V27)
	ZERO4(V28, V29, V30, V31)

term:
	VLD1.P 64(R2), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD4R  (R1), [V4.D2, V5.D2, V6.D2, V7.D2]
	ROW(V4, V16, V17, V18, V19)
	ROW(V5, V20, V21, V22, V23)
	ROW(V6, V24, V25, V26, V27)
	ROW(V7, V28, V29, V30, V31)
	ADD    $64, R1
	SUBS   $1, R0
	BGT    term

	FMOVD $1.0, F4
	VDUP  V4.D[0], V4.D2
	STORE(V16, V17, V18, V19)
	STORE(V20, V21, V22, V23)
	STORE(V24, V25, V26, V27)
	STORE(V28, V29, V30, V31)
	RET
