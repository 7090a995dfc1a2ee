* The day's profit of a bakery, less a rent of 30.
NAME bakery
OBJSENSE
 MAX
ROWS
 N profit
 L flour
 L oven
 G orders
COLUMNS
 bread profit 2 flour 2
 bread oven 1 orders 1
 cake profit 3 flour 1
 cake oven 2
RHS
 day profit 30 flour 100
 day oven 80 orders 10
ENDATA
