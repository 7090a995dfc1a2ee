//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

#define ZERO4(a, b, c, d) \
	VPXORQ a, a, a; \
	VPXORQ b, b, b; \
	VPXORQ c, c, c; \
	VPXORQ d, d, d

// TAKE subtracts sum from the window of row r, unless the tile has no such row.
#define TAKE(r, sum) \
	CMPQ      R12, $r;                       \
	JLE       next;                          \
	MOVQ      (tile_targets+8*r)(AX), CX;    \
	VMOVUPD.Z (SI)(CX*8), K1, Z8;            \
	VSUBPD    sum, Z8, Z8;                   \
	VMOVUPD   Z8, K1, (SI)(CX*8)

// func subtractTileAVX512(t *tile)
TEXT ·subtractTileAVX512(SB), NOSPLIT, $0-8
	MOVQ t+0(FP), AX
	MOVQ tile_packed(AX), DI
	MOVQ tile_windows(AX), BX
	MOVQ (tile_windows+8)(AX), DX
	MOVQ tile_rows(AX), R12

	// One, three, five and seven strides, in bytes.
	MOVQ tile_stride(AX), R8
	SHLQ $3, R8
	LEAQ (R8)(R8*2), R9
	LEAQ (R8)(R8*4), R10
	LEAQ (R9)(R8*4), R11

window:
	ZERO4(Z0, Z1, Z2, Z3)
	ZERO4(Z4, Z5, Z6, Z7)
	MOVQ tile_left(AX), SI
	MOVQ tile_depth(AX), CX
	LEAQ (SI)(R8*8), R13 // runs through the next tile, to have it in the cache

step:
	VMOVUPD          (DI), Z8
	VFMADD231PD.BCST (SI), Z8, Z0
	VFMADD231PD.BCST (SI)(R8*1), Z8, Z1
	VFMADD231PD.BCST (SI)(R8*2), Z8, Z2
	VFMADD231PD.BCST (SI)(R9*1), Z8, Z3
	VFMADD231PD.BCST (SI)(R8*4), Z8, Z4
	VFMADD231PD.BCST (SI)(R10*1), Z8, Z5
	VFMADD231PD.BCST (SI)(R9*2), Z8, Z6
	VFMADD231PD.BCST (SI)(R11*1), Z8, Z7
	PREFETCHT0       (R13)
	ADDQ             $64, R13
	ADDQ             $64, DI
	ADDQ             $8, SI
	DECQ             CX
	JNZ              step

	KMOVW   window_lanes(BX), K1
	MOVLQSX window_column(BX), CX
	MOVQ    tile_block(AX), SI
	LEAQ    (SI)(CX*8), SI
	TAKE(0, Z0)
	TAKE(1, Z1)
	TAKE(2, Z2)
	TAKE(3, Z3)
	TAKE(4, Z4)
	TAKE(5, Z5)
	TAKE(6, Z6)
	TAKE(7, Z7)

next:
	ADDQ $window__size, BX
	DECQ DX
	JNZ  window
	VZEROUPPER
	RET

// TERM adds to sum the row at SI times the weight at place k from AX, and moves to the next row.
#define TERM(k, sum) \
	VMOVUPD.Z        (SI), K1, Z4;     \
	PREFETCHT0       (R9);             \
	ADDQ             $64, R9;          \
	VFMADD231PD.BCST (8*k)(AX), Z4, sum; \
	ADDQ             R8, SI

// func subtractCombinationAVX512(y, block, weights []float64)
TEXT ·subtractCombinationAVX512(SB), NOSPLIT, $0-72
	MOVQ y_base+0(FP), DI
	MOVQ y_len+8(FP), DX
	MOVQ block_base+24(FP), BX
	MOVQ DX, R8
	SHLQ $3, R8

	// R9 runs through the rows that follow the block, to have them in the cache.
	MOVQ block_len+32(FP), R9
	LEAQ (BX)(R9*8), R9

strip:
	// K1 keeps the first min(DX, 8) lanes.
	MOVQ    $8, CX
	CMPQ    DX, CX
	CMOVQLT DX, CX
	MOVL    $0xff, AX
	BZHIL   CX, AX, AX
	KMOVW   AX, K1
	ZERO4(Z0, Z1, Z2, Z3)
	MOVQ    BX, SI
	MOVQ    weights_base+48(FP), AX
	MOVQ    weights_len+56(FP), CX

by4:
	CMPQ CX, $4
	JLT  by1
	TERM(0, Z0)
	TERM(1, Z1)
	TERM(2, Z2)
	TERM(3, Z3)
	ADDQ $32, AX
	SUBQ $4, CX
	JMP  by4

by1:
	TESTQ CX, CX
	JZ    sum
	TERM(0, Z0)
	ADDQ  $8, AX
	DECQ  CX
	JMP   by1

sum:
	VADDPD    Z1, Z0, Z0
	VADDPD    Z3, Z2, Z2
	VADDPD    Z2, Z0, Z0
	VMOVUPD.Z (DI), K1, Z4
	VSUBPD    Z0, Z4, Z4
	VMOVUPD   Z4, K1, (DI)
	ADDQ      $64, DI
	ADDQ      $64, BX
	SUBQ      $8, DX
	JGT       strip
	VZEROUPPER
	RET
