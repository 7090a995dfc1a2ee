package mem

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

// ownLimit is set if the runtime's memory limit is ours, and so restricts no allocation.
var ownLimit atomic.Bool

// userLimit returns the limit that GOMEMLIMIT or the calling program has set.
func userLimit() int64 {
	if ownLimit.Load() {
		return math.MaxInt64
	}
	return debug.SetMemoryLimit(-1)
}

// CollectWithinContainer has garbage collected before it passes the container's limit,
// unless GOMEMLIMIT says otherwise. It changes the whole process, and so is for a main package.
func CollectWithinContainer() {
	if limit := cgroupLimit(); limit < physicalLimit() {
		collectWithin(limit)
	}
}

func collectWithin(container int64) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	ownLimit.Store(true)
	followHeap(container)
}

// followHeap sets the runtime's limit, and does so again after each collection. A fixed limit would
// have the collector run without pause once the live heap came near it. That heap can even exceed
// the container, since arrays that were released, or never touched, take no memory.
func followHeap(container int64) {
	const (
		outsideShare = 10 // of the container, for the program's code, the kernel and MPI
		garbageShare = 16 // the least that is left for garbage
	)
	needed := neededByRuntime()
	debug.SetMemoryLimit(max(container-container/outsideShare, needed+max(container, needed)/garbageShare))
	runtime.AddCleanup(new(*byte), followHeap, container)
}

// neededByRuntime is what the runtime would hold with no garbage and no free pages.
func neededByRuntime() int64 {
	samples := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	needed := samples[0].Value.Uint64() + samples[1].Value.Uint64()
	for _, sample := range samples[2:] {
		needed -= sample.Value.Uint64()
	}
	return int64(needed)
}
