package mem

import (
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
)

// smallRequest is the size below which looking up the limits would cost more than the allocation.
const smallRequest = 4 << 20

// LimitError says that an allocation would not fit.
type LimitError struct {
	What       string
	Need, Left int64
	Limit      string // which limit binds
}

func (e *LimitError) Error() string {
	const megabyte = 1 << 20
	return fmt.Sprintf("%s needs %d MB of memory, but %s leaves only %d MB; raise that limit, or use a smaller problem",
		e.What, e.Need/megabyte, e.Limit, max(e.Left, 0)/megabyte)
}

// Check returns a [*LimitError] unless the process can take so many more bytes.
// Go cannot recover from running out of memory, so large allocations ask first.
func Check(what string, bytes int64) error {
	if 0 <= bytes && bytes < smallRequest {
		return nil
	}
	if bytes < 0 {
		bytes = math.MaxInt64 // the caller's product overflowed
	}
	if left, _ := room(bytes); bytes <= left {
		return nil
	}
	debug.FreeOSMemory()
	left, limit := room(bytes)
	if bytes <= left {
		return nil
	}
	return &LimitError{What: what, Need: bytes, Left: left, Limit: limit}
}

// Require is Check for code under parallel.Recover, which returns the error that it panics with.
func Require(what string, bytes int64) {
	if err := Check(what, bytes); err != nil {
		panic(err)
	}
}

// room returns the bytes that the tightest limit leaves, and that limit's name.
// It spares itself a closer look where the request plainly fits.
func room(request int64) (left int64, limit string) {
	left = addressLimit()
	limit = "the limit on address space (ulimit -v)"
	held, resident := heldByRuntime(), false
	for _, other := range []struct {
		name  string
		bytes int64
	}{
		{"the machine", physicalLimit()},
		{"the container's limit (cgroup)", cgroupLimit()},
		{"GOMEMLIMIT", userLimit()},
	} {
		if other.bytes-held < request && !resident {
			// Arrays that were released, or never touched, are held but take no memory.
			held = min(held, residentBytes())
			resident = true
		}
		if other.bytes-held < left {
			left = other.bytes - held
			limit = other.name
		}
	}
	return left, limit
}

func heldByRuntime() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
