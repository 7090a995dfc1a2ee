package mem

import (
	"errors"
	"math"
	"runtime/debug"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheTightestAncestorLimitsANestedGroup(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		500: {
			"proc/self/cgroup": "0::/a/b/c\n", "sys/fs/cgroup/a/memory.max": "500\n",
			"sys/fs/cgroup/a/b/memory.max": "900\n", "sys/fs/cgroup/a/b/c/memory.max": "max\n",
		},
		300: {
			"proc/self/cgroup": "5:cpu:/x\n4:blkio,memory:/job\n",
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "300\n", "sys/fs/cgroup/memory/x/memory.limit_in_bytes": "1\n",
		},
		700:           {"proc/self/cgroup": "0::/not/mounted\n", "sys/fs/cgroup/memory.max": "700\n"},
		math.MaxInt64: {},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimitIn(root); got != want {
			t.Errorf("the limit is %d, want %d", got, want)
		}
	}
}

func TestCheckNamesTheLimitThatBinds(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(256 << 20))
	if err := Check("a vector", 16<<20); err != nil {
		t.Error(err)
	}
	for _, bytes := range []int64{256 << 20, -1} {
		var refusal *LimitError
		err := Check("a matrix", bytes)
		if !errors.As(err, &refusal) || refusal.Limit != "GOMEMLIMIT" || !strings.HasPrefix(err.Error(), "a matrix needs") {
			t.Errorf("%d bytes: %v", bytes, err)
		}
	}
}
