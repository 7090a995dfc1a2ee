//go:build !noasm

#include "textflag.h"
#include "loops_amd64.h"

// R12 points at expTable and R13 at atanhTable. Two vectors go through each stage
// together, since one alone would wait on its own long chain of products.

#define ZERO Z16
#define SIGN Z17
#define ONE Z18
#define TWO Z19

#define BOTH(do) \
	do(0, Z0, Z1, Z2, Z3, Z4, Z20); \
	do(64, Z5, Z6, Z7, Z8, Z9, Z21)

// REDUCE splits −|z| into n·ln 2 + r, and starts p, the series of exp(r).
#define REDUCE(off, r, n, p, s, spare, sum) \
	VORPD             off(SI)(AX*8), SIGN, r; \
	VMAXPD.BCST       (R12), r, r;            \
	VMULPD.BCST       16(R12), r, n;          \
	VRNDSCALEPD       $0, n, n;               \
	VFNMADD231PD.BCST 24(R12), n, r;          \
	VFNMADD231PD.BCST 32(R12), n, r;          \
	VBROADCASTSD      48(R12), p

// HORNER takes one more coefficient into both series.
#define HORNER(coefficient) \
	VFMADD213PD.BCST coefficient, Z0, Z2; \
	VFMADD213PD.BCST coefficient, Z5, Z7

// DIVIDE leaves exp(−|z|) in e, and starts p, the series of log(1+e)/s in r = s².
#define DIVIDE(off, r, e, p, s, spare, sum) \
	VSCALEFPD    e, p, e;   \
	VADDPD       TWO, e, s; \
	VDIVPD       s, e, s;   \
	VMULPD       s, s, r;   \
	VBROADCASTSD (R13), p

// FINISH takes the margin m, whose NaN reaches the sum, and share = 1/(1+e).
#define FINISH(off, m, e, p, share, y, sum) \
	VMULPD      share, p, p;             \
	VMOVUPD     off(DI)(AX*8), y;        \
	VMULPD      off(SI)(AX*8), y, m;     \
	VCMPPD      $13, ZERO, m, K1;        \
	VMINPD      m, ZERO, m;              \
	VSUBPD      m, p, p;                 \
	VFMADD231PD off(BX)(AX*8), p, sum;   \
	VADDPD      ONE, e, share;           \
	VDIVPD      share, ONE, share;       \
	VMULPD      off(BX)(AX*8), share, p; \
	VMULPD      e, p, e;                 \
	VMOVAPD     e, K1, p;                \
	VXORPD      SIGN, y, y;              \
	VMULPD      y, p, p;                 \
	VMOVUPD     p, off(R8)(AX*8);        \
	VMULPD      share, e, e;             \
	VMOVUPD     e, off(R9)(AX*8)

// func logisticAVX512(z, y, w, slope, curvature []float64, exp *[20]float64, atanh *[17]float64) float64
TEXT ·logisticAVX512(SB), NOSPLIT, $0-144
	MOVQ         z_base+0(FP), SI
	MOVQ         z_len+8(FP), CX
	MOVQ         y_base+24(FP), DI
	MOVQ         w_base+48(FP), BX
	MOVQ         slope_base+72(FP), R8
	MOVQ         curvature_base+96(FP), R9
	MOVQ         exp+120(FP), R12
	MOVQ         atanh+128(FP), R13
	MOVQ         $0x8000000000000000, AX
	VPBROADCASTQ AX, SIGN
	VBROADCASTSD 152(R12), ONE
	VADDPD       ONE, ONE, TWO
	VPXORQ       ZERO, ZERO, ZERO
	VPXORQ       Z20, Z20, Z20
	VPXORQ       Z21, Z21, Z21
	XORQ         AX, AX

	LOOP(by16, 16, done)
	BOTH(REDUCE)
	HORNER(56(R12))
	HORNER(64(R12))
	HORNER(72(R12))
	HORNER(80(R12))
	HORNER(88(R12))
	HORNER(96(R12))
	HORNER(104(R12))
	HORNER(112(R12))
	HORNER(120(R12))
	HORNER(128(R12))
	HORNER(136(R12))
	HORNER(144(R12))
	HORNER(152(R12))
	BOTH(DIVIDE)
	HORNER(8(R13))
	HORNER(16(R13))
	HORNER(24(R13))
	HORNER(32(R13))
	HORNER(40(R13))
	HORNER(48(R13))
	HORNER(56(R13))
	HORNER(64(R13))
	HORNER(72(R13))
	HORNER(80(R13))
	HORNER(88(R13))
	HORNER(96(R13))
	HORNER(104(R13))
	HORNER(112(R13))
	HORNER(120(R13))
	HORNER(128(R13))
	BOTH(FINISH)
	NEXT(by16)

done:
	VADDPD        Z21, Z20, Z0
	VEXTRACTF64X4 $1, Z0, Y1
	VADDPD        Y1, Y0, Y0
	SUMLANES(Y0, X0)
	VMOVSD        X0, ret+136(FP)
	VZEROUPPER
	RET

// The AVX2 loop has the same stages. It takes three vectors, and has no register to
// spare for a constant other than these.

#define SUM256 Y12
#define SPARE256 Y13
#define SIGN256 Y14
#define ONE256 Y15

#define THREE(do) \
	do(0, Y0, Y1, Y2, Y3);  \
	do(32, Y4, Y5, Y6, Y7); \
	do(64, Y8, Y9, Y10, Y11)

// REDUCE256 leaves 2^n in n.
#define REDUCE256(off, r, n, p, s) \
	VORPD        off(SI)(AX*8), SIGN256, r; \
	VBROADCASTSD (R12), s;                  \
	VMAXPD       s, r, r;                   \
	VBROADCASTSD 16(R12), n;                \
	VBROADCASTSD 40(R12), p;                \
	VFMADD213PD  p, r, n;                   \
	VSUBPD       p, n, p;                   \
	VBROADCASTSD 24(R12), s;                \
	VFNMADD231PD s, p, r;                   \
	VBROADCASTSD 32(R12), s;                \
	VFNMADD231PD s, p, r;                   \
	VPSLLQ       $52, n, n;                 \
	VBROADCASTSD 48(R12), p

#define HORNER256(coefficient) \
	VBROADCASTSD coefficient, SPARE256; \
	VFMADD213PD  SPARE256, Y0, Y2;      \
	VFMADD213PD  SPARE256, Y4, Y6;      \
	VFMADD213PD  SPARE256, Y8, Y10

#define FOUR256(table, first) \
	HORNER256(first(table));      \
	HORNER256((first+8)(table));  \
	HORNER256((first+16)(table)); \
	HORNER256((first+24)(table))

#define DIVIDE256(off, r, e, p, s) \
	VMULPD       e, p, e;     \
	VBROADCASTSD 128(R13), s; \
	VADDPD       s, e, s;     \
	VDIVPD       s, e, s;     \
	VMULPD       s, s, r;     \
	VBROADCASTSD (R13), p

#define FINISH256(off, m, e, p, share) \
	VMULPD      share, p, p;                      \
	VMOVUPD     off(DI)(AX*8), m;                 \
	VMULPD      off(SI)(AX*8), m, m;              \
	VXORPD      SPARE256, SPARE256, SPARE256;     \
	VMINPD      m, SPARE256, SPARE256;            \
	VSUBPD      SPARE256, p, p;                   \
	VFMADD231PD off(BX)(AX*8), p, SUM256;         \
	VADDPD      ONE256, e, share;                 \
	VDIVPD      share, ONE256, share;             \
	VMULPD      off(BX)(AX*8), share, p;          \
	VMULPD      e, p, e;                          \
	VBLENDVPD   m, p, e, p;                       \
	VXORPD      off(DI)(AX*8), SIGN256, SPARE256; \
	VMULPD      SPARE256, p, p;                   \
	VMOVUPD     p, off(R8)(AX*8);                 \
	VMULPD      share, e, e;                      \
	VMOVUPD     e, off(R9)(AX*8)

// func logisticAVX2(z, y, w, slope, curvature []float64, exp *[20]float64, atanh *[17]float64) float64
TEXT ·logisticAVX2(SB), NOSPLIT, $0-144
	MOVQ         z_base+0(FP), SI
	MOVQ         z_len+8(FP), CX
	MOVQ         y_base+24(FP), DI
	MOVQ         w_base+48(FP), BX
	MOVQ         slope_base+72(FP), R8
	MOVQ         curvature_base+96(FP), R9
	MOVQ         exp+120(FP), R12
	MOVQ         atanh+128(FP), R13
	VPCMPEQQ     SIGN256, SIGN256, SIGN256
	VPSLLQ       $63, SIGN256, SIGN256
	VBROADCASTSD 152(R12), ONE256
	VXORPD       SUM256, SUM256, SUM256
	XORQ         AX, AX

	LOOP(by12, 12, done)
	THREE(REDUCE256)
	FOUR256(R12, 56)
	FOUR256(R12, 88)
	FOUR256(R12, 120)
	HORNER256(152(R12))
	THREE(DIVIDE256)
	FOUR256(R13, 8)
	FOUR256(R13, 40)
	FOUR256(R13, 72)
	FOUR256(R13, 104)
	THREE(FINISH256)
	NEXT(by12)

done:
	SUMLANES(SUM256, X12)
	VMOVSD X12, ret+136(FP)
	VZEROUPPER
	RET
