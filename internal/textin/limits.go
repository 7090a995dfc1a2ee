package textin

import (
	"fmt"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// DefaultMaxColumns is about twice the width of the widest public LIBSVM set.
const DefaultMaxColumns = 100_000_000

// MaxColumns resolves a caller's limit on columns, where 0 means the default.
func MaxColumns(requested int) int {
	if requested <= 0 {
		return DefaultMaxColumns
	}
	return min(requested, storage.MaxDim-1)
}

// MaxMemory resolves a caller's limit on bytes, where 0 means the default.
func MaxMemory(requested int64) int64 {
	if requested <= 0 {
		return mem.Available() / 4 * 3
	}
	return requested
}

// OverMemory is the error for input that needs more than limit bytes.
func OverMemory(what string, limit int64) *ParseError {
	return LackOfMemory("%s would exceed the memory limit of %s; use a smaller file, or raise the limit (%v)",
		what, Bytes(limit), MaxMemoryOption)
}

// LackOfMemory is Errorf for an error that is not the fault of the input.
func LackOfMemory(format string, args ...any) *ParseError {
	err := Errorf(ErrLimit, format, args...)
	err.overMemory = true
	return err
}

// Bytes formats a size for people.
func Bytes(n int64) string {
	size, unit := float64(n), 0
	for ; size >= 999.5 && unit < 6; unit++ {
		size /= 1000
	}
	return fmt.Sprintf("%.3g %s", size, []string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}[unit])
}
