//go:build !noasm

package kernel

// Every arm64 processor has NEON.
const useVector = true
