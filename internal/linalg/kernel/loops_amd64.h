// The skeletons that the kernels share. AX counts elements up to the length CX;
// DX holds where the current step ends.

// LOOP starts a step of n elements, or jumps to exit if fewer are left.
#define LOOP(name, n, exit) \
name:               \
	LEAQ n(AX), DX; \
	CMPQ DX, CX;    \
	JGT  exit

// NEXT ends the step that LOOP started.
#define NEXT(name) \
	MOVQ DX, AX; \
	JMP  name

#define ZERO2(a, b) \
	VXORPD a, a, a; \
	VXORPD b, b, b

#define ZERO4(a, b, c, d) \
	ZERO2(a, b); \
	ZERO2(c, d)

// SUM4 leaves (a + b) + (c + d) in a.
#define SUM4(a, b, c, d) \
	VADDPD b, a, a; \
	VADDPD d, c, c; \
	VADDPD c, a, a

// SUMPAIRS adds two sums each to a and b.
#define SUMPAIRS(a, b, toA, toB) \
	VADDPD toA, a, a; \
	VADDPD toB, b, b

// SUMHALVES leaves the sum of x's two lanes in the low one.
#define SUMHALVES(x, spare) \
	VUNPCKHPD x, x, spare; \
	VADDSD    spare, x, x

// SUMLANES leaves the sum of y's four lanes in the low lane of x, its lower half.
#define SUMLANES(y, x) \
	VEXTRACTF128 $1, y, X14; \
	VADDPD       X14, x, x;  \
	SUMHALVES(x, X14)

// STORETOTALS writes the sums of the lanes of four registers, which it spoils.
#define STORETOTALS(a, b, c, d, to) \
	VHADDPD    b, a, a;        \
	VHADDPD    d, c, c;        \
	VPERM2F128 $0x20, c, a, b; \
	VPERM2F128 $0x31, c, a, d; \
	VADDPD     d, b, a;        \
	VMOVUPD    a, to
