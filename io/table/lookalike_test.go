package table_test

import (
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
)

func TestLevelsThatLookAlikeAreNoted(t *testing.T) {
	for level, alike := range map[string]bool{"Left arm": true, "left arm.": true, "left  arm": true, "ｌeft arm": true, "left arm+": false, "left arm": false} {
		data, err := table.Read(strings.NewReader("x,site\n5,left arm\n2,leg\n7," + level + "\n3,leg\n"))
		testenv.Check(t, err)
		if noted := strings.Contains(strings.Join(data.Notes, ""), "spell them alike"); noted != alike {
			t.Errorf("%q: the notes are %q", level, data.Notes)
		}
	}
}
