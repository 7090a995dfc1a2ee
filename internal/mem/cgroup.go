package mem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// cgroupLimit is read once: it takes a file for each level of nesting.
var cgroupLimit = sync.OnceValue(func() int64 { return cgroupLimitIn(os.DirFS("/")) })

// cgroupLimitIn returns the least memory limit of the process's control group
// and its ancestors, in version 1 or 2, or math.MaxInt64.
func cgroupLimitIn(root fs.FS) int64 {
	limit := int64(math.MaxInt64)
	text, err := fs.ReadFile(root, "proc/self/cgroup")
	if err != nil {
		return limit
	}
	for line := range strings.Lines(string(text)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		switch {
		case controllers == "":
			limit = min(limit, leastUpwards(root, "sys/fs/cgroup", group, "memory.max"))
		case slices.Contains(strings.Split(controllers, ","), "memory"):
			limit = min(limit, leastUpwards(root, "sys/fs/cgroup/memory", group, "memory.limit_in_bytes"))
		}
	}
	return limit
}

// leastUpwards returns the least number in the named file of a group and its
// ancestors. A container may see only some of them.
func leastUpwards(root fs.FS, mount, group, name string) int64 {
	least := int64(math.MaxInt64)
	for group = path.Join("/", group); ; group = path.Dir(group) {
		text, _ := fs.ReadFile(root, path.Join(mount, group, name))
		if number, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			least = min(least, number)
		}
		if group == "/" {
			return least
		}
	}
}
