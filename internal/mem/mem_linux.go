package mem

import (
	"math"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Both calls are advice: a kernel that declines costs only speed or memory.

func preferHugePages(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) }

func discard(address, size uintptr) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, address, size, unix.MADV_DONTNEED)
}

func physicalLimit() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.MaxInt64
	}
	return int64(info.Totalram) * int64(info.Unit)
}

func residentBytes() int64 {
	const residentField = 1
	pages, ok := numberIn("/proc/self/statm", residentField)
	if !ok {
		return math.MaxInt64
	}
	return pages * int64(os.Getpagesize())
}

func addressLimit() int64 {
	limit := int64(math.MaxInt64)
	// The runtime has already reserved part of what these limits allow; statm
	// gives the pages in use of each. It reserves 64 MB at a time, which wastes some.
	const waste = 128 << 20
	for resource, field := range map[int]int{unix.RLIMIT_AS: 0, unix.RLIMIT_DATA: 5} {
		var allowed unix.Rlimit
		if unix.Getrlimit(resource, &allowed) == nil && allowed.Cur < math.MaxInt64 {
			pages, _ := numberIn("/proc/self/statm", field)
			limit = min(limit, max(int64(allowed.Cur)-pages*int64(os.Getpagesize())-waste, 0))
		}
	}
	return limit
}

func numberIn(path string, field int) (int64, bool) {
	text, err := os.ReadFile(path)
	fields := strings.Fields(string(text))
	if err != nil || len(fields) <= field {
		return 0, false
	}
	number, err := strconv.ParseInt(fields[field], 10, 64)
	return number, err == nil
}
