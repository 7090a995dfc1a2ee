package naming

import (
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
)

func TestMissingLevelHasNoPlaceInAnOrder(t *testing.T) {
	for missing, na := range map[string][]string{"NA": nil, "(missing)": {"", "?"}} {
		schema := &table.Schema{Filled: true, NA: na, Columns: []table.Column{{Name: "grade", Kind: table.Levels, Levels: []string{"g1", "g2", missing}}}}
		index := NewIndex(Features{Count: 3, Names: schema.Features(), Schema: schema})
		order, err := index.Ordering(index.TextColumn("grade"))
		testenv.Check(t, err)
		if !slices.Equal(order.Names, []string{"g1", "g2"}) {
			t.Errorf("with the level %s, the order is %q", missing, order.Names)
		}
	}
}
