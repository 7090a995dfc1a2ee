//go:build !noasm

#include "textflag.h"
#include "loops_amd64.h"

// SI points at the next entries, CX at their end, and DI at the dense operand. BX is the mask.

// INDICES loads those of four entries, and fetches the entries that come 128 later.
#define INDICES \
	PREFETCHT0 1024(SI); \
	MOVL (SI), R8;       \
	MOVL 8(SI), R9;      \
	MOVL 16(SI), R10;    \
	MOVL 24(SI), R11;    \
	ANDL BX, R8;         \
	ANDL BX, R9;         \
	ANDL BX, R10;        \
	ANDL BX, R11

#define GATHER \
	VMOVSD  (DI)(R8*8), X4;     \
	VMOVHPD (DI)(R9*8), X4, X4; \
	VMOVSD  (DI)(R10*8), X5;    \
	VMOVHPD (DI)(R11*8), X5, X5

// func packedDotAVX2(p Packed, mask uint32, y []float64) float64
TEXT ·packedDotAVX2(SB), NOSPLIT, $0-64
	MOVQ p_base+0(FP), SI
	MOVQ p_len+8(FP), CX
	MOVL mask+24(FP), BX
	MOVQ y_base+32(FP), DI
	ZERO2(X0, X1)
	LEAQ (SI)(CX*8), CX
	JMP  test

by4:
	INDICES
	GATHER

	// An addition waits half as long for the last as a fused one would.
	VMULPD (SI), X4, X4
	VMULPD 16(SI), X5, X5
	VADDPD X4, X0, X0
	VADDPD X5, X1, X1
	ADDQ   $32, SI

test:
	CMPQ   SI, CX
	JCS    by4
	VADDPD X1, X0, X0
	SUMHALVES(X0, X1)
	VMOVSD X0, ret+56(FP)
	RET

// func packedAxpyAVX2(p Packed, mask uint32, a float64, y []float64)
TEXT ·packedAxpyAVX2(SB), NOSPLIT, $0-64
	MOVQ     p_base+0(FP), SI
	MOVQ     p_len+8(FP), CX
	MOVL     mask+24(FP), BX
	VMOVDDUP a+32(FP), X0
	MOVQ     y_base+40(FP), DI
	LEAQ     (SI)(CX*8), CX
	JMP      test

by4:
	INDICES
	GATHER
	VFMADD231PD (SI), X0, X4
	VFMADD231PD 16(SI), X0, X5
	VMOVSD      X4, (DI)(R8*8)
	VMOVHPD     X4, (DI)(R9*8)
	VMOVSD      X5, (DI)(R10*8)
	VMOVHPD     X5, (DI)(R11*8)
	ADDQ        $32, SI

test:
	CMPQ SI, CX
	JCS  by4
	RET

// func packedPrefetchAVX2(p Packed)
TEXT ·packedPrefetchAVX2(SB), NOSPLIT, $0-24
	MOVQ    p_base+0(FP), SI
	MOVQ    p_len+8(FP), CX
	MOVQ    $128, DX         // entries: the kernels' own prefetch takes over from there
	CMPQ    CX, DX
	CMOVQGT DX, CX

lines:
	PREFETCHT0 (SI)
	PREFETCHT0 64(SI)
	PREFETCHT0 128(SI)
	PREFETCHT0 192(SI)
	ADDQ       $256, SI
	SUBQ       $32, CX
	JGT        lines
	RET
