-- A graph in format 1, from mariadb-dump, without its settings, delimiters and definers. The triggers come
-- last, and their exemption from snapshot isolation is in comments that only MariaDB runs.

CREATE TABLE `node` (
  `id` int(11) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `node` VALUES
(1),
(2),
(3),
(4),
(5),
(6);
CREATE TABLE `plain` (
  `parent_id` int(11) NOT NULL,
  `child_id` int(11) NOT NULL,
  PRIMARY KEY (`parent_id`,`child_id`),
  KEY `fk-plain-child_id` (`child_id`),
  CONSTRAINT `fk-plain-child_id` FOREIGN KEY (`child_id`) REFERENCES `node` (`id`) ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT `fk-plain-parent_id` FOREIGN KEY (`parent_id`) REFERENCES `node` (`id`) ON DELETE CASCADE ON UPDATE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `plain` VALUES
(1,2),
(1,3),
(2,4),
(3,4),
(4,5);
CREATE TABLE `plain_hierarchies` (
  `ancestor_id` int(11) NOT NULL,
  `descendant_id` int(11) NOT NULL,
  `generations` int(11) NOT NULL,
  PRIMARY KEY (`ancestor_id`,`generations`,`descendant_id`),
  UNIQUE KEY `plain_hierarchies_up` (`descendant_id`,`ancestor_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `plain_hierarchies` VALUES
(1,1,0),
(1,2,1),
(1,3,1),
(1,4,2),
(1,5,3),
(2,2,0),
(2,4,1),
(2,5,2),
(3,3,0),
(3,4,1),
(3,5,2),
(4,4,0),
(4,5,1),
(5,5,0);
CREATE TABLE `plain_hierarchies_lock` (
  `scope` bigint(20) NOT NULL,
  `version` bigint(20) NOT NULL,
  `stale_holder` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`scope`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `plain_hierarchies_lock` VALUES
(0,3,NULL);
CREATE TABLE `triggered` (
  `parent_id` int(11) NOT NULL,
  `child_id` int(11) NOT NULL,
  PRIMARY KEY (`parent_id`,`child_id`),
  KEY `fk-triggered-child_id` (`child_id`),
  CONSTRAINT `fk-triggered-child_id` FOREIGN KEY (`child_id`) REFERENCES `node` (`id`) ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT `fk-triggered-parent_id` FOREIGN KEY (`parent_id`) REFERENCES `node` (`id`) ON DELETE CASCADE ON UPDATE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `triggered` VALUES
(1,2),
(1,3),
(2,4),
(3,4),
(4,5);
CREATE TABLE `triggered_hierarchies` (
  `ancestor_id` int(11) NOT NULL,
  `descendant_id` int(11) NOT NULL,
  `generations` int(11) NOT NULL,
  PRIMARY KEY (`ancestor_id`,`generations`,`descendant_id`),
  UNIQUE KEY `triggered_hierarchies_up` (`descendant_id`,`ancestor_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `triggered_hierarchies` VALUES
(1,1,0),
(1,2,1),
(1,3,1),
(1,4,2),
(1,5,3),
(2,2,0),
(2,4,1),
(2,5,2),
(3,3,0),
(3,4,1),
(3,5,2),
(4,4,0),
(4,5,1),
(5,5,0);
CREATE TABLE `triggered_hierarchies_lock` (
  `scope` bigint(20) NOT NULL,
  `version` bigint(20) NOT NULL,
  `stale_holder` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`scope`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `triggered_hierarchies_lock` VALUES
(0,8,NULL);
CREATE TRIGGER `triggered_hierarchies_node_update` AFTER UPDATE ON `node` FOR EACH ROW BEGIN DECLARE ct_found BIGINT; IF NOT (OLD.`id` <=> NEW.`id`) THEN /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies_lock` (scope, version) VALUES (0, 1)
                ON DUPLICATE KEY UPDATE version = version + 1;
                /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ SELECT EXISTS (SELECT 1 FROM `triggered` WHERE `parent_id` = OLD.`id` LOCK IN SHARE MODE)
                    OR EXISTS (SELECT 1 FROM `triggered` WHERE `child_id` = OLD.`id` LOCK IN SHARE MODE) INTO ct_found;
                IF NOT ct_found THEN
                    /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ UPDATE `triggered_hierarchies` SET ancestor_id = NEW.`id` WHERE ancestor_id = OLD.`id`;
                    /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ UPDATE `triggered_hierarchies` SET descendant_id = NEW.`id` WHERE descendant_id = OLD.`id`;
                END IF;
            END IF; END;
CREATE TRIGGER `triggered_hierarchies_node_delete` AFTER DELETE ON `node` FOR EACH ROW BEGIN DECLARE ct_found BIGINT; /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies_lock` (scope, version) VALUES (0, 1)
                ON DUPLICATE KEY UPDATE version = version + 1; REPEAT SET @ct_parent = NULL;
                    /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ SELECT ancestor_id, descendant_id INTO @ct_parent, @ct_child FROM `triggered_hierarchies` AS ct_step
                    WHERE descendant_id = OLD.`id` AND generations = 1 AND NOT (EXISTS(SELECT 1 FROM `triggered` AS `ct_edge` WHERE `ct_edge`.`parent_id` = (ct_step.ancestor_id) AND `ct_edge`.`child_id` = (ct_step.descendant_id) LOCK IN SHARE MODE)) LIMIT 1 LOCK IN SHARE MODE;
                    IF @ct_parent IS NOT NULL THEN 
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE FROM `triggered_hierarchies` WHERE `ancestor_id` = (@ct_parent) AND `generations` = 1 AND `descendant_id` = (@ct_child) AND (NOT EXISTS(SELECT 1 FROM `triggered` AS `ct_edge` WHERE `ct_edge`.`parent_id` = (@ct_parent) AND `ct_edge`.`child_id` = (@ct_child) LOCK IN SHARE MODE));
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_subtree`.`descendant_id` AS `ct_key`, `ct_lineage`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (@ct_parent) WHERE `ct_subtree`.`ancestor_id` = (@ct_child) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (@ct_parent) AND `ct_link`.`ancestor_id` = (@ct_child) LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent` WHERE `generations` > 1;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies` (`ancestor_id`, `generations`, `descendant_id`) SELECT `ct_before`.`ancestor_id`, MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1), `ct_after`.`descendant_id` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_entry` ON `ct_entry`.`descendant_id` = `ct_subtree`.`descendant_id` AND `ct_entry`.`generations` = 1 STRAIGHT_JOIN `triggered_hierarchies` AS `ct_before` ON `ct_before`.`descendant_id` = `ct_entry`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (@ct_parent) AND `ct_lineage`.`ancestor_id` = `ct_before`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_after` ON `ct_after`.`ancestor_id` = `ct_subtree`.`descendant_id` WHERE `ct_subtree`.`ancestor_id` = (@ct_child) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (@ct_parent) AND `ct_link`.`ancestor_id` = (@ct_child) LOCK IN SHARE MODE)) GROUP BY `ct_before`.`ancestor_id`, `ct_after`.`descendant_id` HAVING MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1) > 1 LOCK IN SHARE MODE;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_own`.`descendant_id` AS `ct_key`, `ct_own`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_own` WHERE `ct_own`.`ancestor_id` IN (@ct_parent, @ct_child) AND `ct_own`.`generations` = 0 AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`ancestor_id` = `ct_own`.`ancestor_id` AND `ct_link`.`generations` = 1 LOCK IN SHARE MODE)) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = `ct_own`.`ancestor_id` AND `ct_link`.`generations` = 1 LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent`; END IF;
                UNTIL @ct_parent IS NULL END REPEAT; REPEAT SET @ct_parent = NULL;
                    /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ SELECT ancestor_id, descendant_id INTO @ct_parent, @ct_child FROM `triggered_hierarchies` AS ct_step
                    WHERE ancestor_id = OLD.`id` AND generations = 1 AND NOT (EXISTS(SELECT 1 FROM `triggered` AS `ct_edge` WHERE `ct_edge`.`parent_id` = (ct_step.ancestor_id) AND `ct_edge`.`child_id` = (ct_step.descendant_id) LOCK IN SHARE MODE)) LIMIT 1 LOCK IN SHARE MODE;
                    IF @ct_parent IS NOT NULL THEN 
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE FROM `triggered_hierarchies` WHERE `ancestor_id` = (@ct_parent) AND `generations` = 1 AND `descendant_id` = (@ct_child) AND (NOT EXISTS(SELECT 1 FROM `triggered` AS `ct_edge` WHERE `ct_edge`.`parent_id` = (@ct_parent) AND `ct_edge`.`child_id` = (@ct_child) LOCK IN SHARE MODE));
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_subtree`.`descendant_id` AS `ct_key`, `ct_lineage`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (@ct_parent) WHERE `ct_subtree`.`ancestor_id` = (@ct_child) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (@ct_parent) AND `ct_link`.`ancestor_id` = (@ct_child) LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent` WHERE `generations` > 1;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies` (`ancestor_id`, `generations`, `descendant_id`) SELECT `ct_before`.`ancestor_id`, MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1), `ct_after`.`descendant_id` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_entry` ON `ct_entry`.`descendant_id` = `ct_subtree`.`descendant_id` AND `ct_entry`.`generations` = 1 STRAIGHT_JOIN `triggered_hierarchies` AS `ct_before` ON `ct_before`.`descendant_id` = `ct_entry`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (@ct_parent) AND `ct_lineage`.`ancestor_id` = `ct_before`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_after` ON `ct_after`.`ancestor_id` = `ct_subtree`.`descendant_id` WHERE `ct_subtree`.`ancestor_id` = (@ct_child) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (@ct_parent) AND `ct_link`.`ancestor_id` = (@ct_child) LOCK IN SHARE MODE)) GROUP BY `ct_before`.`ancestor_id`, `ct_after`.`descendant_id` HAVING MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1) > 1 LOCK IN SHARE MODE;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_own`.`descendant_id` AS `ct_key`, `ct_own`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_own` WHERE `ct_own`.`ancestor_id` IN (@ct_parent, @ct_child) AND `ct_own`.`generations` = 0 AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`ancestor_id` = `ct_own`.`ancestor_id` AND `ct_link`.`generations` = 1 LOCK IN SHARE MODE)) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = `ct_own`.`ancestor_id` AND `ct_link`.`generations` = 1 LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent`; END IF;
                UNTIL @ct_parent IS NULL END REPEAT; END;
CREATE TRIGGER `triggered_hierarchies_take_lock` BEFORE INSERT ON `triggered` FOR EACH ROW BEGIN DECLARE ct_found BIGINT; /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies_lock` (scope, version) VALUES (0, 1)
                ON DUPLICATE KEY UPDATE version = version + 1; END;
CREATE TRIGGER `triggered_hierarchies_insert` AFTER INSERT ON `triggered` FOR EACH ROW BEGIN DECLARE ct_found BIGINT; IF NEW.`parent_id` IS NOT NULL AND NEW.`child_id` IS NOT NULL THEN /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ SELECT (NEW.`parent_id` = NEW.`child_id` OR EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (NEW.`parent_id`) AND `ct_link`.`ancestor_id` = (NEW.`child_id`) LOCK IN SHARE MODE)) INTO ct_found; IF ct_found THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'closure-tree: cycle: a node cannot be its own ancestor'; END IF;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies` (`ancestor_id`, `generations`, `descendant_id`) VALUES (NEW.`parent_id`, 0, NEW.`parent_id`), (NEW.`child_id`, 0, NEW.`child_id`), (NEW.`parent_id`, 1, NEW.`child_id`) ON DUPLICATE KEY UPDATE `generations` = VALUES(`generations`);
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_subtree`.`descendant_id` AS `ct_key`, `ct_lineage`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (NEW.`parent_id`) WHERE `ct_subtree`.`ancestor_id` = (NEW.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (NEW.`parent_id`) AND `ct_link`.`ancestor_id` = (NEW.`child_id`) LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent` WHERE `generations` > 1;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies` (`ancestor_id`, `generations`, `descendant_id`) SELECT `ct_before`.`ancestor_id`, MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1), `ct_after`.`descendant_id` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_entry` ON `ct_entry`.`descendant_id` = `ct_subtree`.`descendant_id` AND `ct_entry`.`generations` = 1 STRAIGHT_JOIN `triggered_hierarchies` AS `ct_before` ON `ct_before`.`descendant_id` = `ct_entry`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (NEW.`parent_id`) AND `ct_lineage`.`ancestor_id` = `ct_before`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_after` ON `ct_after`.`ancestor_id` = `ct_subtree`.`descendant_id` WHERE `ct_subtree`.`ancestor_id` = (NEW.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (NEW.`parent_id`) AND `ct_link`.`ancestor_id` = (NEW.`child_id`) LOCK IN SHARE MODE)) GROUP BY `ct_before`.`ancestor_id`, `ct_after`.`descendant_id` HAVING MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1) > 1 LOCK IN SHARE MODE; END IF; END;
CREATE TRIGGER `triggered_hierarchies_update` AFTER UPDATE ON `triggered` FOR EACH ROW BEGIN DECLARE ct_found BIGINT; IF NOT (OLD.`parent_id` <=> NEW.`parent_id` AND OLD.`child_id` <=> NEW.`child_id`) THEN /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies_lock` (scope, version) VALUES (0, 1)
                ON DUPLICATE KEY UPDATE version = version + 1; 
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE FROM `triggered_hierarchies` WHERE `ancestor_id` = (OLD.`parent_id`) AND `generations` = 1 AND `descendant_id` = (OLD.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered` AS `ct_edge` WHERE `ct_edge`.`parent_id` = (OLD.`parent_id`) AND `ct_edge`.`child_id` = (OLD.`child_id`) LOCK IN SHARE MODE));
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_subtree`.`descendant_id` AS `ct_key`, `ct_lineage`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (OLD.`parent_id`) WHERE `ct_subtree`.`ancestor_id` = (OLD.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (OLD.`parent_id`) AND `ct_link`.`ancestor_id` = (OLD.`child_id`) LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent` WHERE `generations` > 1;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies` (`ancestor_id`, `generations`, `descendant_id`) SELECT `ct_before`.`ancestor_id`, MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1), `ct_after`.`descendant_id` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_entry` ON `ct_entry`.`descendant_id` = `ct_subtree`.`descendant_id` AND `ct_entry`.`generations` = 1 STRAIGHT_JOIN `triggered_hierarchies` AS `ct_before` ON `ct_before`.`descendant_id` = `ct_entry`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (OLD.`parent_id`) AND `ct_lineage`.`ancestor_id` = `ct_before`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_after` ON `ct_after`.`ancestor_id` = `ct_subtree`.`descendant_id` WHERE `ct_subtree`.`ancestor_id` = (OLD.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (OLD.`parent_id`) AND `ct_link`.`ancestor_id` = (OLD.`child_id`) LOCK IN SHARE MODE)) GROUP BY `ct_before`.`ancestor_id`, `ct_after`.`descendant_id` HAVING MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1) > 1 LOCK IN SHARE MODE;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_own`.`descendant_id` AS `ct_key`, `ct_own`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_own` WHERE `ct_own`.`ancestor_id` IN (OLD.`parent_id`, OLD.`child_id`) AND `ct_own`.`generations` = 0 AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`ancestor_id` = `ct_own`.`ancestor_id` AND `ct_link`.`generations` = 1 LOCK IN SHARE MODE)) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = `ct_own`.`ancestor_id` AND `ct_link`.`generations` = 1 LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent`; IF NEW.`parent_id` IS NOT NULL AND NEW.`child_id` IS NOT NULL THEN /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ SELECT (NEW.`parent_id` = NEW.`child_id` OR EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (NEW.`parent_id`) AND `ct_link`.`ancestor_id` = (NEW.`child_id`) LOCK IN SHARE MODE)) INTO ct_found; IF ct_found THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'closure-tree: cycle: a node cannot be its own ancestor'; END IF;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies` (`ancestor_id`, `generations`, `descendant_id`) VALUES (NEW.`parent_id`, 0, NEW.`parent_id`), (NEW.`child_id`, 0, NEW.`child_id`), (NEW.`parent_id`, 1, NEW.`child_id`) ON DUPLICATE KEY UPDATE `generations` = VALUES(`generations`);
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_subtree`.`descendant_id` AS `ct_key`, `ct_lineage`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (NEW.`parent_id`) WHERE `ct_subtree`.`ancestor_id` = (NEW.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (NEW.`parent_id`) AND `ct_link`.`ancestor_id` = (NEW.`child_id`) LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent` WHERE `generations` > 1;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies` (`ancestor_id`, `generations`, `descendant_id`) SELECT `ct_before`.`ancestor_id`, MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1), `ct_after`.`descendant_id` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_entry` ON `ct_entry`.`descendant_id` = `ct_subtree`.`descendant_id` AND `ct_entry`.`generations` = 1 STRAIGHT_JOIN `triggered_hierarchies` AS `ct_before` ON `ct_before`.`descendant_id` = `ct_entry`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (NEW.`parent_id`) AND `ct_lineage`.`ancestor_id` = `ct_before`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_after` ON `ct_after`.`ancestor_id` = `ct_subtree`.`descendant_id` WHERE `ct_subtree`.`ancestor_id` = (NEW.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (NEW.`parent_id`) AND `ct_link`.`ancestor_id` = (NEW.`child_id`) LOCK IN SHARE MODE)) GROUP BY `ct_before`.`ancestor_id`, `ct_after`.`descendant_id` HAVING MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1) > 1 LOCK IN SHARE MODE; END IF; END IF; END;
CREATE TRIGGER `triggered_hierarchies_delete` AFTER DELETE ON `triggered` FOR EACH ROW BEGIN DECLARE ct_found BIGINT; /*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies_lock` (scope, version) VALUES (0, 1)
                ON DUPLICATE KEY UPDATE version = version + 1; 
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE FROM `triggered_hierarchies` WHERE `ancestor_id` = (OLD.`parent_id`) AND `generations` = 1 AND `descendant_id` = (OLD.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered` AS `ct_edge` WHERE `ct_edge`.`parent_id` = (OLD.`parent_id`) AND `ct_edge`.`child_id` = (OLD.`child_id`) LOCK IN SHARE MODE));
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_subtree`.`descendant_id` AS `ct_key`, `ct_lineage`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (OLD.`parent_id`) WHERE `ct_subtree`.`ancestor_id` = (OLD.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (OLD.`parent_id`) AND `ct_link`.`ancestor_id` = (OLD.`child_id`) LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent` WHERE `generations` > 1;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ INSERT INTO `triggered_hierarchies` (`ancestor_id`, `generations`, `descendant_id`) SELECT `ct_before`.`ancestor_id`, MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1), `ct_after`.`descendant_id` FROM `triggered_hierarchies` AS `ct_subtree` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_entry` ON `ct_entry`.`descendant_id` = `ct_subtree`.`descendant_id` AND `ct_entry`.`generations` = 1 STRAIGHT_JOIN `triggered_hierarchies` AS `ct_before` ON `ct_before`.`descendant_id` = `ct_entry`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_lineage` ON `ct_lineage`.`descendant_id` = (OLD.`parent_id`) AND `ct_lineage`.`ancestor_id` = `ct_before`.`ancestor_id` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_after` ON `ct_after`.`ancestor_id` = `ct_subtree`.`descendant_id` WHERE `ct_subtree`.`ancestor_id` = (OLD.`child_id`) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = (OLD.`parent_id`) AND `ct_link`.`ancestor_id` = (OLD.`child_id`) LOCK IN SHARE MODE)) GROUP BY `ct_before`.`ancestor_id`, `ct_after`.`descendant_id` HAVING MIN(`ct_before`.`generations` + `ct_after`.`generations` + 1) > 1 LOCK IN SHARE MODE;
/*M!101108 SET STATEMENT innodb_snapshot_isolation = OFF FOR */ DELETE `ct_node` FROM (SELECT `ct_own`.`descendant_id` AS `ct_key`, `ct_own`.`ancestor_id` AS `ct_parent` FROM `triggered_hierarchies` AS `ct_own` WHERE `ct_own`.`ancestor_id` IN (OLD.`parent_id`, OLD.`child_id`) AND `ct_own`.`generations` = 0 AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`ancestor_id` = `ct_own`.`ancestor_id` AND `ct_link`.`generations` = 1 LOCK IN SHARE MODE)) AND (NOT EXISTS(SELECT 1 FROM `triggered_hierarchies` AS `ct_link` WHERE `ct_link`.`descendant_id` = `ct_own`.`ancestor_id` AND `ct_link`.`generations` = 1 LOCK IN SHARE MODE)) LIMIT 9223372036854775807 LOCK IN SHARE MODE) AS `ct_rows` STRAIGHT_JOIN `triggered_hierarchies` AS `ct_node` ON `ct_node`.`descendant_id` = `ct_rows`.`ct_key` AND `ct_node`.`ancestor_id` = `ct_rows`.`ct_parent`; END;
