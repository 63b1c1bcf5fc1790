-- The columns of Odoo 18 (with product_expiry and stock_picking_batch) that the queries use.
-- For PostgreSQL. The rows are made up. Times are in UTC.

CREATE TABLE product_template (id serial PRIMARY KEY, name jsonb NOT NULL, type varchar NOT NULL);
CREATE TABLE product_product (
  id serial PRIMARY KEY, product_tmpl_id integer NOT NULL, default_code varchar,
  weight numeric, volume numeric, active boolean);
CREATE TABLE stock_location (
  id serial PRIMARY KEY, name varchar NOT NULL, complete_name varchar, usage varchar NOT NULL);
CREATE TABLE stock_lot (id serial PRIMARY KEY, name varchar NOT NULL, expiration_date timestamp);
CREATE TABLE stock_quant (
  id serial PRIMARY KEY, product_id integer NOT NULL, location_id integer NOT NULL, lot_id integer,
  quantity numeric, in_date timestamp NOT NULL);
CREATE TABLE stock_picking_type (id serial PRIMARY KEY, sequence_code varchar NOT NULL);
CREATE TABLE stock_picking (
  id serial PRIMARY KEY, name varchar, picking_type_id integer NOT NULL, state varchar,
  priority varchar, date_deadline timestamp, batch_id integer);
CREATE TABLE stock_move_line (
  id serial PRIMARY KEY, picking_id integer, product_id integer, location_id integer NOT NULL,
  lot_id integer, quantity_product_uom numeric, picked boolean, state varchar,
  date timestamp NOT NULL);

INSERT INTO product_template VALUES
  (1, '{"en_US": "Bolt"}', 'consu'),
  (2, '{"en_US": "Glue", "de_DE": "Leim"}', 'consu'),
  (3, '{"en_US": "Washer"}', 'consu'),
  (4, '{"en_US": "Freight"}', 'service');
INSERT INTO product_product VALUES
  (1, 1, 'BOLT', 0.05, 0, true),
  (2, 2, 'GLUE', 0.5, 0.01, true),
  (3, 3, NULL, NULL, NULL, true),
  (4, 4, 'FREIGHT', 0, 0, true);  -- left out: a service
INSERT INTO stock_location VALUES
  (1, 'A-01', 'WH/Stock/A-01', 'internal'),
  (2, 'A-02', 'WH/Stock/A-02', 'internal'),
  (3, 'Customers', 'Partners/Customers', 'customer');
INSERT INTO stock_lot VALUES (1, 'L1', '2027-01-31 12:00');
INSERT INTO stock_quant VALUES
  (1, 1, 1, NULL, 24, '2026-03-01 08:00'),  -- all of it is reserved for WH/OUT/00001
  (2, 2, 2, 1, 10, '2026-03-02 08:00'),
  (3, 3, 2, NULL, 5, '2026-03-03 08:00'),
  (4, 1, 3, NULL, 6, '2026-03-01 08:00');  -- left out: at the customer
INSERT INTO stock_picking_type VALUES (1, 'OUT'), (2, 'INT');
INSERT INTO stock_picking VALUES
  (1, 'WH/OUT/00001', 1, 'assigned', '0', '2026-04-01 12:00', NULL),
  (2, 'WH/OUT/00002', 1, 'assigned', '1', NULL, NULL),
  (3, 'WH/OUT/00003', 1, 'done', '0', NULL, 7),
  (4, 'WH/OUT/00004', 1, 'done', '0', NULL, NULL),
  (5, 'WH/INT/00001', 2, 'done', '0', NULL, NULL);
INSERT INTO stock_move_line VALUES
  (1, 1, 1, 1, NULL, 24, false, 'assigned', '2026-04-01 05:00'),
  (2, 1, 2, 2, 1, 1, NULL, 'assigned', '2026-04-01 05:00'),
  (3, 2, 3, 2, NULL, 3, false, 'assigned', '2026-04-01 05:10'),
  (4, 2, 2, 2, 1, 1, true, 'assigned', '2026-04-01 05:20'),  -- left out: picked, not validated
  (5, 3, 1, 1, NULL, 6, true, 'done', '2026-03-30 09:00'),
  (6, 4, 2, 2, 1, 2, true, 'done', '2026-03-30 22:30'),
  (7, 5, 1, 1, NULL, 9, true, 'done', '2026-03-30 10:00');  -- left out: an internal transfer
