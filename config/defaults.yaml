# rowcover's defaults, which are built into the program. A workload's `settings` override them, and flags
# (--max-solutions for max_solutions, and so on) override those.

goals: [solution, miss, edge]  # The kinds of fixture to write.
max_solutions: needed          # Those that cover a new branch. A number asks for so many coverages, and 0 for all.
algorithm: search              # Or the paper's disj-naive, disj-eo, disj-add, conj-naive, conj-eo, conj-add.
limit: 0                       # The chase's bound on a c-instance's size; 0 for twice the number of leaves.
rows: 0                        # The search's bound on rows a table; 0 for 2 (SQL), 3 (diff) or 4 (DRC).
effort: 1                      # Scales the solver work that one query may use.
timeout: 0                     # Seconds for one query's search; 0 for none. The output then depends on the machine.
statement_timeout: 10          # Seconds for one statement on PostgreSQL.
seed: 0                        # Another seed gives other filler values.
jobs: 0                        # Threads; 0 for one for each core.
fail_under: 0                  # Fail if less than this percentage of the reachable branches is covered.
