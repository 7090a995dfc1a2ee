// Package mem allocates large arrays cheaply and says how much memory there is.
package mem

import (
	"os"
	"runtime/debug"
	"sync/atomic"
	"unsafe"
)

const hugePage = 2 << 20

// Plain are the pointer-free element types of large arrays.
type Plain interface {
	~int32 | ~int | ~uint64 | ~float64 | ~[8]float64
}

// frugal is set by BeFrugal.
var frugal atomic.Bool

// BeFrugal is for a process that shares its machine with many of its like. It hands
// back the memory that is free, collects garbage sooner unless GOGC says otherwise,
// and from then on pads only the largest arrays to huge pages.
func BeFrugal() {
	const garbagePercent = 10 // the heap is a few arrays without pointers, so collecting is cheap
	frugal.Store(true)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePercent)
	}
	debug.FreeOSMemory()
}

// Make is make for arrays that are about to be filled. Large ones ask for huge
// pages: first touching small pages costs more than parsing what goes in them.
func Make[T Plain](n int) []T {
	var element T
	size := int(unsafe.Sizeof(element))
	const leastFrugalPages = 16
	if n*size < hugePage/2 || frugal.Load() && n*size < leastFrugalPages*hugePage {
		return make([]T, n)
	}
	// Only whole, aligned huge pages can be granted, so pad both ends.
	pages := (n*size + hugePage - 1) / hugePage
	padded := make([]T, (pages+1)*hugePage/size)
	skip := int(-uintptr(unsafe.Pointer(&padded[0]))%hugePage) / size
	preferHugePages(bytesOf(padded[skip:])[:pages*hugePage])
	return padded[skip : skip+n : skip+n]
}

func bytesOf[T Plain](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), len(s)*int(unsafe.Sizeof(s[0])))
}

// Arena hands out short slices from large slabs. The zero value is ready.
type Arena[T Plain] struct {
	free []T
	used int
}

// Take returns n zeroed elements.
func (a *Arena[T]) Take(n int) []T {
	if n > len(a.free) {
		// The first slice is often the only one. Later slabs are whole huge pages.
		var element T
		perPage := hugePage / int(unsafe.Sizeof(element))
		a.free = Make[T](max(n, min(a.used, 1)*min(2+a.used/(2*perPage), 16)*perPage))
	}
	taken := a.free[:n:n]
	a.free = a.free[n:]
	a.used += n
	return taken
}

// Available returns the bytes this process may use: the least of physical
// memory, its container's and its own limits, and GOMEMLIMIT. Where none of
// them is known it returns math.MaxInt64.
func Available() int64 {
	return min(userLimit(), physicalLimit(), cgroupLimit(), Addressable())
}

// Addressable returns the bytes of address space that are left under a ulimit,
// or math.MaxInt64. Released memory still counts against it.
func Addressable() int64 {
	const least = 16 << 20 // the heap has some room of its own, even when no more can be mapped
	return max(addressLimit(), least)
}
