package parallel

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Cores resolves a requested number of workers: 0 means every core that the
// process may use, and more workers than that would only take turns.
func Cores(requested int) int {
	if requested <= 0 {
		return usableCores()
	}
	return min(requested, usableCores())
}

// usableCores does not trust GOMAXPROCS alone, which is often set for a larger
// machine than the affinity mask or the container's quota leaves.
func usableCores() int {
	return min(runtime.GOMAXPROCS(0), runtime.NumCPU(), quota())
}

const noQuota = math.MaxInt

var quota = sync.OnceValue(func() int { return quotaIn(os.DirFS("/")) })

// quotaIn returns the least CPU quota, in cores rounded up, of the process's
// control group and of the groups above it.
func quotaIn(root fs.FS) int {
	least := noQuota
	for _, line := range words(root, "proc/self/cgroup") {
		_, rest, _ := strings.Cut(line, ":")
		controllers, group, _ := strings.Cut(rest, ":")
		if controllers != "" && !slices.Contains(strings.Split(controllers, ","), "cpu") {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			least = min(least, groupQuota(root, path.Join("sys/fs/cgroup", controllers, group)))
			if group == "/" {
				break
			}
		}
	}
	return least
}

// groupQuota reads a group's time allowed and its period, which version 2 of
// control groups keeps in one file and version 1 in two.
func groupQuota(root fs.FS, folder string) int {
	var numbers []string
	for _, name := range []string{"cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"} {
		numbers = append(numbers, words(root, path.Join(folder, name))...)
	}
	if len(numbers) != 2 {
		return noQuota
	}
	// No limit is written "max" or -1.
	allowed, _ := strconv.Atoi(numbers[0])
	period, _ := strconv.Atoi(numbers[1])
	if allowed <= 0 || period <= 0 {
		return noQuota
	}
	return (allowed-1)/period + 1
}

// words returns nothing for a file that cannot be read.
func words(root fs.FS, name string) []string {
	text, _ := fs.ReadFile(root, name)
	return strings.Fields(string(text))
}
