package atomicfile

import (
	"os"
	"path/filepath"
	"strings"
)

// mostLinks ends a loop of symbolic links.
const mostLinks = 255

// Target returns the name that writing to path would create or replace.
func Target(path string) string {
	target, _ := resolve(path)
	return target
}

// IsDescriptor reports whether path names an open descriptor, as /dev/stdout does.
func IsDescriptor(path string) bool {
	_, isDescriptor := resolve(path)
	return isDescriptor
}

// resolve follows symbolic links, also to a file that is not there yet. It
// stops at the name of an open descriptor, such as /dev/fd/3.
func resolve(path string) (target string, isDescriptor bool) {
	for range mostLinks {
		// Cleaning the folder's name first would misread a ".." after a link.
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return path, false
		}
		path = filepath.Join(dir, name)
		if dir == "/dev/fd" || strings.HasPrefix(dir, "/proc/") && filepath.Base(dir) == "fd" {
			return path, true
		}
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return path, false
}
