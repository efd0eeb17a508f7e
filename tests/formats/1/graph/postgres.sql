-- A graph in format 1, from pg_dump, without its settings and its schema's name.

CREATE FUNCTION triggered_hierarchies_keep() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path FROM CURRENT
    AS $$DECLARE ct_pending record; ct_locks bigint[]; ct_held text; BEGIN
            IF TG_OP = 'TRUNCATE' THEN DELETE FROM "triggered_hierarchies";
                    ELSIF TG_LEVEL = 'STATEMENT' THEN ct_locks := ARRAY[0]; ct_held := '"triggered_hierarchies_lock"'::regclass::oid || ct_locks::text;
            IF current_setting('closure_tree.lock', true) IS DISTINCT FROM ct_held THEN
                 INSERT INTO "triggered_hierarchies_lock" (scope, version) SELECT DISTINCT unnest(ct_locks), 1 ORDER BY 1
            ON CONFLICT (scope) DO UPDATE SET version = "triggered_hierarchies_lock".version + 1;
                PERFORM set_config('closure_tree.lock', ct_held, true);
            END IF; NULL;
                    ELSIF TG_OP = 'INSERT' THEN ct_locks := ARRAY[0]; ct_held := '"triggered_hierarchies_lock"'::regclass::oid || ct_locks::text;
            IF current_setting('closure_tree.lock', true) IS DISTINCT FROM ct_held THEN
                 INSERT INTO "triggered_hierarchies_lock" (scope, version) SELECT DISTINCT unnest(ct_locks), 1 ORDER BY 1
            ON CONFLICT (scope) DO UPDATE SET version = "triggered_hierarchies_lock".version + 1;
                PERFORM set_config('closure_tree.lock', ct_held, true);
            END IF; IF NEW."parent_id" IS NOT NULL AND NEW."child_id" IS NOT NULL THEN IF (NEW."parent_id" = NEW."child_id" OR EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (NEW."parent_id") AND "ct_link"."ancestor_id" = (NEW."child_id"))) THEN
                    FOR ct_pending IN SELECT ct_step.* FROM "triggered_hierarchies" AS ct_up
                        JOIN "triggered_hierarchies" AS ct_step ON ct_step.descendant_id = ct_up.ancestor_id AND ct_step.generations = 1
                        WHERE ct_up.descendant_id = NEW."parent_id" AND NOT (EXISTS(SELECT 1 FROM "triggered" AS "ct_edge" WHERE "ct_edge"."parent_id" = (ct_step.ancestor_id) AND "ct_edge"."child_id" = (ct_step.descendant_id)))
                    LOOP 
DELETE FROM "triggered_hierarchies" WHERE "ancestor_id" = (ct_pending.ancestor_id) AND "generations" = 1 AND "descendant_id" = (ct_pending.descendant_id) AND (NOT EXISTS(SELECT 1 FROM "triggered" AS "ct_edge" WHERE "ct_edge"."parent_id" = (ct_pending.ancestor_id) AND "ct_edge"."child_id" = (ct_pending.descendant_id)));
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_subtree"."descendant_id" AS "ct_key", "ct_lineage"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (ct_pending.ancestor_id) AND ("ct_lineage"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_lineage" ON TRUE WHERE "ct_subtree"."ancestor_id" = (ct_pending.descendant_id) AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (ct_pending.ancestor_id) AND "ct_link"."ancestor_id" = (ct_pending.descendant_id)))) AND "generations" > 1;
INSERT INTO "triggered_hierarchies" ("ancestor_id", "generations", "descendant_id") SELECT "ct_before"."ancestor_id", MIN("ct_before"."generations" + "ct_after"."generations" + 1), "ct_after"."descendant_id" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_entry" WHERE "ct_entry"."descendant_id" = "ct_subtree"."descendant_id" AND "ct_entry"."generations" = 1 AND ("ct_entry"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_entry" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_before" WHERE "ct_before"."descendant_id" = "ct_entry"."ancestor_id" AND ("ct_before"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_before" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (ct_pending.ancestor_id) AND "ct_lineage"."ancestor_id" = "ct_before"."ancestor_id" OFFSET 0) AS "ct_lineage" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_after" WHERE "ct_after"."ancestor_id" = "ct_subtree"."descendant_id" AND ("ct_after"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_after" ON TRUE WHERE "ct_subtree"."ancestor_id" = (ct_pending.descendant_id) AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (ct_pending.ancestor_id) AND "ct_link"."ancestor_id" = (ct_pending.descendant_id))) GROUP BY "ct_before"."ancestor_id", "ct_after"."descendant_id" HAVING MIN("ct_before"."generations" + "ct_after"."generations" + 1) > 1;
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_own"."descendant_id" AS "ct_key", "ct_own"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_own" WHERE "ct_own"."ancestor_id" IN (ct_pending.ancestor_id, ct_pending.descendant_id) AND "ct_own"."generations" = 0 AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."ancestor_id" = "ct_own"."ancestor_id" AND "ct_link"."generations" = 1)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = "ct_own"."ancestor_id" AND "ct_link"."generations" = 1))); END LOOP; IF (NEW."parent_id" = NEW."child_id" OR EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (NEW."parent_id") AND "ct_link"."ancestor_id" = (NEW."child_id"))) THEN RAISE EXCEPTION 'closure-tree: cycle: a node cannot be its own ancestor'; END IF;
                END IF;
INSERT INTO "triggered_hierarchies" ("ancestor_id", "generations", "descendant_id") VALUES (NEW."parent_id", 0, NEW."parent_id"), (NEW."child_id", 0, NEW."child_id"), (NEW."parent_id", 1, NEW."child_id") ON CONFLICT ("descendant_id", "ancestor_id") DO UPDATE SET "generations" = "excluded"."generations" WHERE "triggered_hierarchies"."generations" > 1;
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_subtree"."descendant_id" AS "ct_key", "ct_lineage"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (NEW."parent_id") AND ("ct_lineage"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_lineage" ON TRUE WHERE "ct_subtree"."ancestor_id" = (NEW."child_id") AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (NEW."parent_id") AND "ct_link"."ancestor_id" = (NEW."child_id")))) AND "generations" > 1;
INSERT INTO "triggered_hierarchies" ("ancestor_id", "generations", "descendant_id") SELECT "ct_before"."ancestor_id", MIN("ct_before"."generations" + "ct_after"."generations" + 1), "ct_after"."descendant_id" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_entry" WHERE "ct_entry"."descendant_id" = "ct_subtree"."descendant_id" AND "ct_entry"."generations" = 1 AND ("ct_entry"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_entry" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_before" WHERE "ct_before"."descendant_id" = "ct_entry"."ancestor_id" AND ("ct_before"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_before" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (NEW."parent_id") AND "ct_lineage"."ancestor_id" = "ct_before"."ancestor_id" OFFSET 0) AS "ct_lineage" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_after" WHERE "ct_after"."ancestor_id" = "ct_subtree"."descendant_id" AND ("ct_after"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_after" ON TRUE WHERE "ct_subtree"."ancestor_id" = (NEW."child_id") AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (NEW."parent_id") AND "ct_link"."ancestor_id" = (NEW."child_id"))) GROUP BY "ct_before"."ancestor_id", "ct_after"."descendant_id" HAVING MIN("ct_before"."generations" + "ct_after"."generations" + 1) > 1; END IF;
                    ELSIF TG_OP = 'DELETE' THEN ct_locks := ARRAY[0]; ct_held := '"triggered_hierarchies_lock"'::regclass::oid || ct_locks::text;
            IF current_setting('closure_tree.lock', true) IS DISTINCT FROM ct_held THEN
                 INSERT INTO "triggered_hierarchies_lock" (scope, version) SELECT DISTINCT unnest(ct_locks), 1 ORDER BY 1
            ON CONFLICT (scope) DO UPDATE SET version = "triggered_hierarchies_lock".version + 1;
                PERFORM set_config('closure_tree.lock', ct_held, true);
            END IF; 
DELETE FROM "triggered_hierarchies" WHERE "ancestor_id" = (OLD."parent_id") AND "generations" = 1 AND "descendant_id" = (OLD."child_id") AND (NOT EXISTS(SELECT 1 FROM "triggered" AS "ct_edge" WHERE "ct_edge"."parent_id" = (OLD."parent_id") AND "ct_edge"."child_id" = (OLD."child_id")));
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_subtree"."descendant_id" AS "ct_key", "ct_lineage"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (OLD."parent_id") AND ("ct_lineage"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_lineage" ON TRUE WHERE "ct_subtree"."ancestor_id" = (OLD."child_id") AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (OLD."parent_id") AND "ct_link"."ancestor_id" = (OLD."child_id")))) AND "generations" > 1;
INSERT INTO "triggered_hierarchies" ("ancestor_id", "generations", "descendant_id") SELECT "ct_before"."ancestor_id", MIN("ct_before"."generations" + "ct_after"."generations" + 1), "ct_after"."descendant_id" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_entry" WHERE "ct_entry"."descendant_id" = "ct_subtree"."descendant_id" AND "ct_entry"."generations" = 1 AND ("ct_entry"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_entry" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_before" WHERE "ct_before"."descendant_id" = "ct_entry"."ancestor_id" AND ("ct_before"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_before" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (OLD."parent_id") AND "ct_lineage"."ancestor_id" = "ct_before"."ancestor_id" OFFSET 0) AS "ct_lineage" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_after" WHERE "ct_after"."ancestor_id" = "ct_subtree"."descendant_id" AND ("ct_after"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_after" ON TRUE WHERE "ct_subtree"."ancestor_id" = (OLD."child_id") AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (OLD."parent_id") AND "ct_link"."ancestor_id" = (OLD."child_id"))) GROUP BY "ct_before"."ancestor_id", "ct_after"."descendant_id" HAVING MIN("ct_before"."generations" + "ct_after"."generations" + 1) > 1;
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_own"."descendant_id" AS "ct_key", "ct_own"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_own" WHERE "ct_own"."ancestor_id" IN (OLD."parent_id", OLD."child_id") AND "ct_own"."generations" = 0 AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."ancestor_id" = "ct_own"."ancestor_id" AND "ct_link"."generations" = 1)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = "ct_own"."ancestor_id" AND "ct_link"."generations" = 1)));
                    ELSIF OLD."parent_id" IS DISTINCT FROM NEW."parent_id" OR OLD."child_id" IS DISTINCT FROM NEW."child_id" THEN ct_locks := ARRAY[0]; ct_held := '"triggered_hierarchies_lock"'::regclass::oid || ct_locks::text;
            IF current_setting('closure_tree.lock', true) IS DISTINCT FROM ct_held THEN
                 INSERT INTO "triggered_hierarchies_lock" (scope, version) SELECT DISTINCT unnest(ct_locks), 1 ORDER BY 1
            ON CONFLICT (scope) DO UPDATE SET version = "triggered_hierarchies_lock".version + 1;
                PERFORM set_config('closure_tree.lock', ct_held, true);
            END IF; 
DELETE FROM "triggered_hierarchies" WHERE "ancestor_id" = (OLD."parent_id") AND "generations" = 1 AND "descendant_id" = (OLD."child_id") AND (NOT EXISTS(SELECT 1 FROM "triggered" AS "ct_edge" WHERE "ct_edge"."parent_id" = (OLD."parent_id") AND "ct_edge"."child_id" = (OLD."child_id")));
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_subtree"."descendant_id" AS "ct_key", "ct_lineage"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (OLD."parent_id") AND ("ct_lineage"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_lineage" ON TRUE WHERE "ct_subtree"."ancestor_id" = (OLD."child_id") AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (OLD."parent_id") AND "ct_link"."ancestor_id" = (OLD."child_id")))) AND "generations" > 1;
INSERT INTO "triggered_hierarchies" ("ancestor_id", "generations", "descendant_id") SELECT "ct_before"."ancestor_id", MIN("ct_before"."generations" + "ct_after"."generations" + 1), "ct_after"."descendant_id" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_entry" WHERE "ct_entry"."descendant_id" = "ct_subtree"."descendant_id" AND "ct_entry"."generations" = 1 AND ("ct_entry"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_entry" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_before" WHERE "ct_before"."descendant_id" = "ct_entry"."ancestor_id" AND ("ct_before"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_before" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (OLD."parent_id") AND "ct_lineage"."ancestor_id" = "ct_before"."ancestor_id" OFFSET 0) AS "ct_lineage" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_after" WHERE "ct_after"."ancestor_id" = "ct_subtree"."descendant_id" AND ("ct_after"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_after" ON TRUE WHERE "ct_subtree"."ancestor_id" = (OLD."child_id") AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (OLD."parent_id") AND "ct_link"."ancestor_id" = (OLD."child_id"))) GROUP BY "ct_before"."ancestor_id", "ct_after"."descendant_id" HAVING MIN("ct_before"."generations" + "ct_after"."generations" + 1) > 1;
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_own"."descendant_id" AS "ct_key", "ct_own"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_own" WHERE "ct_own"."ancestor_id" IN (OLD."parent_id", OLD."child_id") AND "ct_own"."generations" = 0 AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."ancestor_id" = "ct_own"."ancestor_id" AND "ct_link"."generations" = 1)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = "ct_own"."ancestor_id" AND "ct_link"."generations" = 1))); IF NEW."parent_id" IS NOT NULL AND NEW."child_id" IS NOT NULL THEN IF (NEW."parent_id" = NEW."child_id" OR EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (NEW."parent_id") AND "ct_link"."ancestor_id" = (NEW."child_id"))) THEN
                    FOR ct_pending IN SELECT ct_step.* FROM "triggered_hierarchies" AS ct_up
                        JOIN "triggered_hierarchies" AS ct_step ON ct_step.descendant_id = ct_up.ancestor_id AND ct_step.generations = 1
                        WHERE ct_up.descendant_id = NEW."parent_id" AND NOT (EXISTS(SELECT 1 FROM "triggered" AS "ct_edge" WHERE "ct_edge"."parent_id" = (ct_step.ancestor_id) AND "ct_edge"."child_id" = (ct_step.descendant_id)))
                    LOOP 
DELETE FROM "triggered_hierarchies" WHERE "ancestor_id" = (ct_pending.ancestor_id) AND "generations" = 1 AND "descendant_id" = (ct_pending.descendant_id) AND (NOT EXISTS(SELECT 1 FROM "triggered" AS "ct_edge" WHERE "ct_edge"."parent_id" = (ct_pending.ancestor_id) AND "ct_edge"."child_id" = (ct_pending.descendant_id)));
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_subtree"."descendant_id" AS "ct_key", "ct_lineage"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (ct_pending.ancestor_id) AND ("ct_lineage"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_lineage" ON TRUE WHERE "ct_subtree"."ancestor_id" = (ct_pending.descendant_id) AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (ct_pending.ancestor_id) AND "ct_link"."ancestor_id" = (ct_pending.descendant_id)))) AND "generations" > 1;
INSERT INTO "triggered_hierarchies" ("ancestor_id", "generations", "descendant_id") SELECT "ct_before"."ancestor_id", MIN("ct_before"."generations" + "ct_after"."generations" + 1), "ct_after"."descendant_id" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_entry" WHERE "ct_entry"."descendant_id" = "ct_subtree"."descendant_id" AND "ct_entry"."generations" = 1 AND ("ct_entry"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_entry" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_before" WHERE "ct_before"."descendant_id" = "ct_entry"."ancestor_id" AND ("ct_before"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_before" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (ct_pending.ancestor_id) AND "ct_lineage"."ancestor_id" = "ct_before"."ancestor_id" OFFSET 0) AS "ct_lineage" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_after" WHERE "ct_after"."ancestor_id" = "ct_subtree"."descendant_id" AND ("ct_after"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_after" ON TRUE WHERE "ct_subtree"."ancestor_id" = (ct_pending.descendant_id) AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (ct_pending.ancestor_id) AND "ct_link"."ancestor_id" = (ct_pending.descendant_id))) GROUP BY "ct_before"."ancestor_id", "ct_after"."descendant_id" HAVING MIN("ct_before"."generations" + "ct_after"."generations" + 1) > 1;
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_own"."descendant_id" AS "ct_key", "ct_own"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_own" WHERE "ct_own"."ancestor_id" IN (ct_pending.ancestor_id, ct_pending.descendant_id) AND "ct_own"."generations" = 0 AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."ancestor_id" = "ct_own"."ancestor_id" AND "ct_link"."generations" = 1)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = "ct_own"."ancestor_id" AND "ct_link"."generations" = 1))); END LOOP; IF (NEW."parent_id" = NEW."child_id" OR EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (NEW."parent_id") AND "ct_link"."ancestor_id" = (NEW."child_id"))) THEN RAISE EXCEPTION 'closure-tree: cycle: a node cannot be its own ancestor'; END IF;
                END IF;
INSERT INTO "triggered_hierarchies" ("ancestor_id", "generations", "descendant_id") VALUES (NEW."parent_id", 0, NEW."parent_id"), (NEW."child_id", 0, NEW."child_id"), (NEW."parent_id", 1, NEW."child_id") ON CONFLICT ("descendant_id", "ancestor_id") DO UPDATE SET "generations" = "excluded"."generations" WHERE "triggered_hierarchies"."generations" > 1;
DELETE FROM "triggered_hierarchies" WHERE ("descendant_id", "ancestor_id") IN (SELECT "ct_subtree"."descendant_id" AS "ct_key", "ct_lineage"."ancestor_id" AS "ct_parent" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (NEW."parent_id") AND ("ct_lineage"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_lineage" ON TRUE WHERE "ct_subtree"."ancestor_id" = (NEW."child_id") AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (NEW."parent_id") AND "ct_link"."ancestor_id" = (NEW."child_id")))) AND "generations" > 1;
INSERT INTO "triggered_hierarchies" ("ancestor_id", "generations", "descendant_id") SELECT "ct_before"."ancestor_id", MIN("ct_before"."generations" + "ct_after"."generations" + 1), "ct_after"."descendant_id" FROM "triggered_hierarchies" AS "ct_subtree" INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_entry" WHERE "ct_entry"."descendant_id" = "ct_subtree"."descendant_id" AND "ct_entry"."generations" = 1 AND ("ct_entry"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_entry" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_before" WHERE "ct_before"."descendant_id" = "ct_entry"."ancestor_id" AND ("ct_before"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_before" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_lineage" WHERE "ct_lineage"."descendant_id" = (NEW."parent_id") AND "ct_lineage"."ancestor_id" = "ct_before"."ancestor_id" OFFSET 0) AS "ct_lineage" ON TRUE INNER JOIN LATERAL (SELECT * FROM "triggered_hierarchies" AS "ct_after" WHERE "ct_after"."ancestor_id" = "ct_subtree"."descendant_id" AND ("ct_after"."generations" BETWEEN 0 AND (SELECT 2147483647)) OFFSET 0) AS "ct_after" ON TRUE WHERE "ct_subtree"."ancestor_id" = (NEW."child_id") AND ("ct_subtree"."generations" BETWEEN 0 AND (SELECT 2147483647)) AND (NOT EXISTS(SELECT 1 FROM "triggered_hierarchies" AS "ct_link" WHERE "ct_link"."descendant_id" = (NEW."parent_id") AND "ct_link"."ancestor_id" = (NEW."child_id"))) GROUP BY "ct_before"."ancestor_id", "ct_after"."descendant_id" HAVING MIN("ct_before"."generations" + "ct_after"."generations" + 1) > 1; END IF;
            END IF; RETURN NULL; END$$;

CREATE TABLE node (
    id integer NOT NULL
);

CREATE TABLE plain (
    parent_id integer NOT NULL,
    child_id integer NOT NULL
);

CREATE TABLE plain_hierarchies (
    ancestor_id integer NOT NULL,
    descendant_id integer NOT NULL,
    generations integer NOT NULL
);

CREATE TABLE plain_hierarchies_lock (
    scope bigint NOT NULL,
    version bigint NOT NULL,
    stale_holder bigint
);

CREATE TABLE triggered (
    parent_id integer NOT NULL,
    child_id integer NOT NULL
);

CREATE TABLE triggered_hierarchies (
    ancestor_id integer NOT NULL,
    descendant_id integer NOT NULL,
    generations integer NOT NULL
);

CREATE TABLE triggered_hierarchies_lock (
    scope bigint NOT NULL,
    version bigint NOT NULL,
    stale_holder bigint
);

INSERT INTO node VALUES (1);
INSERT INTO node VALUES (2);
INSERT INTO node VALUES (3);
INSERT INTO node VALUES (4);
INSERT INTO node VALUES (5);
INSERT INTO node VALUES (6);

INSERT INTO plain VALUES (1, 2);
INSERT INTO plain VALUES (1, 3);
INSERT INTO plain VALUES (2, 4);
INSERT INTO plain VALUES (3, 4);
INSERT INTO plain VALUES (4, 5);

INSERT INTO plain_hierarchies VALUES (2, 2, 0);
INSERT INTO plain_hierarchies VALUES (1, 2, 1);
INSERT INTO plain_hierarchies VALUES (3, 3, 0);
INSERT INTO plain_hierarchies VALUES (1, 3, 1);
INSERT INTO plain_hierarchies VALUES (4, 4, 0);
INSERT INTO plain_hierarchies VALUES (2, 4, 1);
INSERT INTO plain_hierarchies VALUES (3, 4, 1);
INSERT INTO plain_hierarchies VALUES (1, 4, 2);
INSERT INTO plain_hierarchies VALUES (5, 5, 0);
INSERT INTO plain_hierarchies VALUES (4, 5, 1);
INSERT INTO plain_hierarchies VALUES (2, 5, 2);
INSERT INTO plain_hierarchies VALUES (3, 5, 2);
INSERT INTO plain_hierarchies VALUES (1, 5, 3);
INSERT INTO plain_hierarchies VALUES (1, 1, 0);

INSERT INTO plain_hierarchies_lock VALUES (0, 3, NULL);

INSERT INTO triggered VALUES (1, 2);
INSERT INTO triggered VALUES (1, 3);
INSERT INTO triggered VALUES (2, 4);
INSERT INTO triggered VALUES (3, 4);
INSERT INTO triggered VALUES (4, 5);

INSERT INTO triggered_hierarchies VALUES (1, 1, 0);
INSERT INTO triggered_hierarchies VALUES (2, 2, 0);
INSERT INTO triggered_hierarchies VALUES (1, 2, 1);
INSERT INTO triggered_hierarchies VALUES (3, 3, 0);
INSERT INTO triggered_hierarchies VALUES (1, 3, 1);
INSERT INTO triggered_hierarchies VALUES (4, 4, 0);
INSERT INTO triggered_hierarchies VALUES (2, 4, 1);
INSERT INTO triggered_hierarchies VALUES (3, 4, 1);
INSERT INTO triggered_hierarchies VALUES (1, 4, 2);
INSERT INTO triggered_hierarchies VALUES (5, 5, 0);
INSERT INTO triggered_hierarchies VALUES (4, 5, 1);
INSERT INTO triggered_hierarchies VALUES (1, 5, 3);
INSERT INTO triggered_hierarchies VALUES (2, 5, 2);
INSERT INTO triggered_hierarchies VALUES (3, 5, 2);

INSERT INTO triggered_hierarchies_lock VALUES (0, 4, NULL);

ALTER TABLE ONLY node
    ADD CONSTRAINT node_pkey PRIMARY KEY (id);

ALTER TABLE ONLY plain
    ADD CONSTRAINT "pk-plain" PRIMARY KEY (parent_id, child_id);

ALTER TABLE ONLY triggered
    ADD CONSTRAINT "pk-triggered" PRIMARY KEY (parent_id, child_id);

ALTER TABLE ONLY plain_hierarchies_lock
    ADD CONSTRAINT plain_hierarchies_lock_pkey PRIMARY KEY (scope);

ALTER TABLE ONLY plain_hierarchies
    ADD CONSTRAINT plain_hierarchies_pkey PRIMARY KEY (ancestor_id, generations, descendant_id);

ALTER TABLE ONLY triggered_hierarchies_lock
    ADD CONSTRAINT triggered_hierarchies_lock_pkey PRIMARY KEY (scope);

ALTER TABLE ONLY triggered_hierarchies
    ADD CONSTRAINT triggered_hierarchies_pkey PRIMARY KEY (ancestor_id, generations, descendant_id);

CREATE INDEX plain_hierarchies_child ON plain USING btree (child_id, parent_id);

CREATE UNIQUE INDEX plain_hierarchies_up ON plain_hierarchies USING btree (descendant_id, ancestor_id) INCLUDE (generations);

CREATE INDEX triggered_hierarchies_child ON triggered USING btree (child_id, parent_id);

CREATE UNIQUE INDEX triggered_hierarchies_up ON triggered_hierarchies USING btree (descendant_id, ancestor_id) INCLUDE (generations);

CREATE TRIGGER triggered_hierarchies_keep AFTER INSERT OR DELETE OR UPDATE OF child_id, parent_id ON triggered FOR EACH ROW EXECUTE FUNCTION triggered_hierarchies_keep();

CREATE TRIGGER triggered_hierarchies_take_lock BEFORE INSERT OR DELETE OR UPDATE OF child_id, parent_id ON triggered FOR EACH STATEMENT EXECUTE FUNCTION triggered_hierarchies_keep();

CREATE TRIGGER triggered_hierarchies_truncate AFTER TRUNCATE ON triggered FOR EACH STATEMENT EXECUTE FUNCTION triggered_hierarchies_keep();

ALTER TABLE ONLY plain
    ADD CONSTRAINT "fk-plain-child_id" FOREIGN KEY (child_id) REFERENCES node(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY plain
    ADD CONSTRAINT "fk-plain-parent_id" FOREIGN KEY (parent_id) REFERENCES node(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY triggered
    ADD CONSTRAINT "fk-triggered-child_id" FOREIGN KEY (child_id) REFERENCES node(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY triggered
    ADD CONSTRAINT "fk-triggered-parent_id" FOREIGN KEY (parent_id) REFERENCES node(id) ON UPDATE CASCADE ON DELETE CASCADE;

