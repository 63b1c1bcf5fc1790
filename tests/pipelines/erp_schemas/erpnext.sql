-- The columns of ERPNext 15 that the queries use. For MariaDB or SQLite. The rows are made up.

CREATE TABLE `tabItem` (
  name varchar(140) PRIMARY KEY, item_name varchar(140), is_stock_item int(1) NOT NULL DEFAULT 1,
  weight_per_unit decimal(21,9) NOT NULL DEFAULT 0, weight_uom varchar(140));
CREATE TABLE `tabWarehouse` (
  name varchar(140) PRIMARY KEY, warehouse_name varchar(140), lft int(11) NOT NULL DEFAULT 0,
  rgt int(11) NOT NULL DEFAULT 0, is_rejected_warehouse int(1) NOT NULL DEFAULT 0);
CREATE TABLE `tabBin` (
  name varchar(140) PRIMARY KEY, item_code varchar(140), warehouse varchar(140),
  actual_qty decimal(21,9) NOT NULL DEFAULT 0);
CREATE TABLE `tabPick List` (
  name varchar(140) PRIMARY KEY, creation datetime(6), docstatus int(1) NOT NULL DEFAULT 0,
  purpose varchar(140));
CREATE TABLE `tabPick List Item` (
  name varchar(140) PRIMARY KEY, parent varchar(140), idx int(8) NOT NULL DEFAULT 0,
  sales_order varchar(140), item_code varchar(140), warehouse varchar(140), batch_no varchar(140),
  stock_qty decimal(21,9) NOT NULL DEFAULT 0, picked_qty decimal(21,9) NOT NULL DEFAULT 0);

INSERT INTO `tabItem` VALUES
  ('BOLT', 'Bolt', 1, 50, 'Gram'),
  ('GLUE', 'Glue', 1, 0.5, 'Kg'),
  ('WASHER', 'Washer', 1, 0, NULL),
  ('FREIGHT', 'Freight', 0, 0, NULL);  -- left out: not kept in stock
INSERT INTO `tabWarehouse` VALUES
  ('Stores - AC', 'Stores', 1, 8, 0),
  ('A-01 - AC', 'A-01', 2, 3, 0),
  ('A-02 - AC', 'A-02', 4, 5, 0),
  ('Rejects - AC', 'Rejects', 6, 7, 1),
  ('Shop - AC', 'Shop', 9, 10, 0);
INSERT INTO `tabBin` VALUES
  ('b1', 'BOLT', 'A-01 - AC', 24),  -- all of it is reserved for SO-1
  ('b2', 'GLUE', 'A-02 - AC', 10),
  ('b3', 'WASHER', 'A-02 - AC', 5),
  ('b4', 'BOLT', 'Rejects - AC', 7),  -- left out: rejected
  ('b5', 'BOLT', 'Shop - AC', 8);  -- left out: not in the group
INSERT INTO `tabPick List` VALUES
  ('PICK-1', '2026-04-01 07:00:00', 0, 'Delivery'),
  ('PICK-2', '2026-04-01 07:10:00', 0, 'Delivery'),
  ('PICK-3', '2026-03-30 09:00:00', 1, 'Delivery'),
  ('PICK-4', '2026-03-30 10:00:00', 2, 'Delivery');
INSERT INTO `tabPick List Item` VALUES
  ('i1', 'PICK-1', 1, 'SO-1', 'BOLT', 'A-01 - AC', NULL, 24, 0),
  ('i2', 'PICK-1', 2, 'SO-1', 'GLUE', 'A-02 - AC', 'L1', 3, 2),
  ('i3', 'PICK-2', 1, NULL, 'WASHER', 'A-02 - AC', NULL, 3, 0),
  ('i4', 'PICK-2', 2, NULL, 'GLUE', 'A-02 - AC', 'L1', 1, 1),  -- left out: picked, not submitted
  ('i5', 'PICK-3', 1, 'SO-3', 'BOLT', 'A-01 - AC', NULL, 6, 6),
  ('i6', 'PICK-3', 2, 'SO-4', 'GLUE', 'A-02 - AC', 'L1', 2, 2),
  ('i7', 'PICK-4', 1, 'SO-5', 'BOLT', 'A-01 - AC', NULL, 9, 9);  -- left out: cancelled
