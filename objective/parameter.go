package objective

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// What a parameter left at 0 stands for.
const (
	DefaultSCADGamma = 3.7
	DefaultGamma     = 3.0 // of MCP and CappedL1
	DefaultSmoothing = 1e-3
)

func require(ok bool, name string, value float64, want string) error {
	if ok && !math.IsInf(value, 0) {
		return nil
	}
	return notice.BadOption.Errorf("%s is %v; it must be %s", name, value, want)
}

func orDefault(value, fallback float64) float64 {
	if value == 0 {
		return fallback
	}
	return value
}
