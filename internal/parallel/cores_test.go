package parallel

import (
	"runtime"
	"testing"
	"testing/fstest"
)

func TestWorkersNeverOutnumberCores(t *testing.T) {
	many := 16 * runtime.NumCPU()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(many))
	want := min(runtime.NumCPU(), quota())
	for _, requested := range []int{0, many} {
		if got := Cores(requested); got != want {
			t.Errorf("Cores(%d) = %d, want %d", requested, got, want)
		}
	}
	runtime.GOMAXPROCS(1)
	if got := Cores(0); got != 1 {
		t.Errorf("%d workers with GOMAXPROCS=1", got)
	}
}

func TestQuotaIsTheLeastOfTheEnclosingGroups(t *testing.T) {
	for _, c := range []struct {
		want  int
		files map[string]string
	}{
		{noQuota, nil},
		{noQuota, map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "max 100000\n"}},
		{1, map[string]string{"proc/self/cgroup": "0::/not/mounted\n", "sys/fs/cgroup/cpu.max": "20000 100000\n"}},
		{3, map[string]string{
			"proc/self/cgroup":          "0::/a/b\n",
			"sys/fs/cgroup/a/cpu.max":   "250000 100000\n",
			"sys/fs/cgroup/a/b/cpu.max": "800000 100000\n",
		}},
		{2, map[string]string{
			"proc/self/cgroup":                                "5:cpuset:/x\n4:cpu,cpuacct:/job\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us":      "-1\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us":     "100000\n",
			"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us":  "200000\n",
			"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
		}},
	} {
		root := fstest.MapFS{}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := quotaIn(root); got != c.want {
			t.Errorf("%v: %d cores, want %d", c.files, got, c.want)
		}
	}
}
