SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
CREATE FUNCTION public.tcap_refuse_update() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'tcap records are final: they cannot be updated'; END $$;
CREATE TABLE public.iterations (
    job_id text NOT NULL,
    attempt integer NOT NULL,
    number integer NOT NULL,
    kind text NOT NULL,
    bottleneck double precision NOT NULL,
    marked_sender integer,
    marked_receiver integer,
    pairs text NOT NULL
);
CREATE TABLE public.jobs (
    id text NOT NULL,
    attempt integer NOT NULL,
    status text NOT NULL,
    fingerprint text NOT NULL,
    version text NOT NULL,
    submitted_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone NOT NULL,
    priority text NOT NULL,
    batch text,
    error text,
    raw text,
    sender_count integer,
    receiver_count integer,
    senders text,
    receivers text,
    start text,
    start_from text,
    "then" text,
    partial boolean,
    metadata text,
    bottleneck double precision,
    total double precision,
    iterations integer,
    changed_pairs integer,
    pairs text NOT NULL,
    certificate text,
    receipt text NOT NULL,
    CONSTRAINT jobs_plan CHECK (((bottleneck IS NOT NULL) = (status = ANY (ARRAY['optimal'::text, 'partial'::text])))),
    CONSTRAINT jobs_proof_or_reason CHECK (((error IS NULL) = (certificate IS NOT NULL))),
    CONSTRAINT jobs_status CHECK ((status = ANY (ARRAY['optimal'::text, 'partial'::text, 'infeasible'::text, 'rejected'::text, 'failed'::text, 'cancelled'::text])))
);
CREATE TABLE public.matrix_parts (
    job_id text NOT NULL,
    attempt integer NOT NULL,
    number integer NOT NULL,
    times bytea NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY public.matrix_parts ALTER COLUMN times SET STORAGE EXTERNAL;
CREATE TABLE public.tcap_revision (
    version_num character varying(32) NOT NULL
);
INSERT INTO public.iterations VALUES ('empty', 1, 0, 'start', 0, NULL, NULL, '[]');
INSERT INTO public.iterations VALUES ('no-receivers', 1, 0, 'start', 0, NULL, NULL, '[]');
INSERT INTO public.iterations VALUES ('order-17', 1, 0, 'start', 8, NULL, NULL, '[[0,0],[1,1]]');
INSERT INTO public.iterations VALUES ('overflowing', 1, 0, 'start', 1.7e+308, NULL, NULL, '[[0,0],[1,1]]');
INSERT INTO public.iterations VALUES ('paper', 1, 0, 'start', 6, NULL, NULL, '[[0,3],[1,2],[2,4],[3,0],[4,1]]');
INSERT INTO public.iterations VALUES ('paper', 1, 1, 'cycle', 5, 1, 2, '[[1,3],[0,1],[4,2]]');
INSERT INTO public.iterations VALUES ('partial', 1, 0, 'start', 6, NULL, NULL, '[[0,0],[1,1]]');
INSERT INTO public.iterations VALUES ('refined', 1, 0, 'start', 5, NULL, NULL, '[[0,1],[1,3],[2,0],[3,4],[4,2]]');
INSERT INTO public.iterations VALUES ('refined', 1, 1, 'refinement', 5, NULL, NULL, '[[2,4],[3,0]]');
INSERT INTO public.iterations VALUES ('replanned', 1, 0, 'start', 9, NULL, NULL, '[[0,0],[1,1]]');
INSERT INTO public.iterations VALUES ('replanned', 1, 1, 'cycle', 5, 0, 0, '[[0,1],[1,0]]');
INSERT INTO public.iterations VALUES ('retried', 3, 0, 'start', 1, NULL, NULL, '[[0,1],[1,0]]');
INSERT INTO public.iterations VALUES ('tall', 1, 0, 'start', 1e-300, NULL, NULL, '[[0,1],[1,0]]');
INSERT INTO public.jobs VALUES ('empty', 1, 'optimal', 'f26914f7c4ec0d7ffa1533b2db5759a19a66187008c4f704e37127890cfbcc20', '0.1.0', '2026-12-21 13:07:03.205672+00', '2026-12-21 13:07:03.522323+00', '2026-12-21 13:07:03.522333+00', 'normal', NULL, NULL, NULL, 0, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null]', '0fa66a7bc4d762b5d14d5225b1acde2c9026c385550b8b2b94bc09b857ec1df8');
INSERT INTO public.jobs VALUES ('infeasible', 1, 'infeasible', '1b256134462d7269aa1ea2348849a20443c33f2da804d09491855370677d765d', '0.1.0', '2026-12-21 13:07:03.205522+00', '2026-12-21 13:07:03.522173+00', '2026-12-21 13:07:03.522193+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, 0, NULL, '[]', '[null,[[0,1],[0]]]', '6ab901b62f83e35b07b07591d70e5b5c492a6990fd85a4dd201c09c96037abeb');
INSERT INTO public.jobs VALUES ('junk', 1, 'rejected', '0000000000000000000000000000000000000000000000000000000000000000', '0.1.0', '2026-12-21 13:07:03.529689+00', '2026-12-21 13:07:03.529702+00', '2026-12-21 13:07:03.529702+00', 'normal', 'monday', 'not valid JSON', '\xff\x00{', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '[]', NULL, '106b7faf09a0d82ff6fcb74238341282dc6f65c2461011b268e4da73261603d5');
INSERT INTO public.jobs VALUES ('no-receivers', 1, 'optimal', 'bc06cd59e656c7383ec04bf63b893796d0e10b1a070d344000602313fa7493cf', '0.1.0', '2026-12-21 13:07:03.205699+00', '2026-12-21 13:07:03.522335+00', '2026-12-21 13:07:03.522341+00', 'normal', NULL, NULL, NULL, 2, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null]', '47198579dacfb52bf0a9f4e34d15ae4816b2004bddc76c1f1497989e8205533f');
INSERT INTO public.jobs VALUES ('order-17', 1, 'optimal', '7586f2592dffb941d8f41518e02dbf594396fbcae2fdf9b845517ead06026ba5', '0.1.0', '2026-12-21 13:07:03.204841+00', '2026-12-21 13:07:03.205758+00', '2026-12-21 13:07:03.517873+00', 'normal', 'monday', NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', NULL, 'total', false, '{"depot":"east","shift":2}', 8, 12, 0, NULL, '[[0,0,4.0],[1,1,8.0]]', '[[[0,1],[0]],null]', 'd67fc062e8ae7d92d46496d02fa8c98db31f7230a1bf78d37b8415842615d6db');
INSERT INTO public.jobs VALUES ('orphan', 1, 'rejected', 'fba49d38c35cfea5c7e862d94aad97033ac85c0b978a3e633023cfa3e1447c80', '0.1.0', '2026-12-21 13:07:03.205736+00', '2026-12-21 13:07:03.522981+00', '2026-12-21 13:07:03.522981+00', 'normal', NULL, 'start_from: job ''nobody'' is not stored', NULL, 1, 1, NULL, NULL, '"auto"', 'nobody', NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, 'b9f178ae907d4acb6e172d5d69b10583cf8f5b2434f8b8d0034c0d8ba7be5c6a');
INSERT INTO public.jobs VALUES ('overflowing', 1, 'optimal', '1459aff24b2f3990bb0bf0b7b76c2cba0efd36cc283b46d1f7c01d36de98e9c4', '0.1.0', '2026-12-21 13:07:03.20563+00', '2026-12-21 13:07:03.522288+00', '2026-12-21 13:07:03.52232+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 1.7e+308, 'Infinity', 0, NULL, '[[0,0,1.7e+308],[1,1,1.7e+308]]', '[[[0],[]],null]', 'b8ce1f3cfdaefa7cbd5b71a667abf07d2ad545247610090aa9d46dd92d411f4f');
INSERT INTO public.jobs VALUES ('paper', 1, 'optimal', '628cd1d206be36a9a7abdca805cd852ce6f1241b802a7a356b9e43cbaf9cbd16', '0.1.0', '2026-12-21 13:07:03.205193+00', '2026-12-21 13:07:03.517888+00', '2026-12-21 13:07:03.518009+00', 'high', 'monday', NULL, NULL, 5, 5, NULL, NULL, '"hungarian"', NULL, NULL, false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null]', '8f19420a97144abc75d5b8ebd09aafb132837fc3044ea9151d0fb5485c1f7b87');
INSERT INTO public.jobs VALUES ('partial', 1, 'partial', '8bb7dc33ab67c65c33f6cb2b2084751bbba832981962cb0dc5c89527f0f5ce58', '0.1.0', '2026-12-21 13:07:03.20548+00', '2026-12-21 13:07:03.522119+00', '2026-12-21 13:07:03.52217+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, true, '{}', 6, 7, 0, NULL, '[[0,0,1.0],[1,1,6.0]]', '[[[0,1,2],[0]],[[0,2],[0]]]', 'a6cc0acb66a104e0984c7a357977f58b95e7929cc9f588dd05f5d89cee59990e');
INSERT INTO public.jobs VALUES ('refined', 1, 'optimal', '47e32fa65a94ad5262b0bbb686e801588c3587d1bad96f4c9a80cd1ea05bc206', '0.1.0', '2026-12-21 13:07:03.205269+00', '2026-12-21 13:07:03.518012+00', '2026-12-21 13:07:03.518267+00', 'normal', NULL, NULL, NULL, 5, 5, NULL, NULL, '[1,3,0,4,2]', NULL, 'total', false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null]', '996fb981749a647bafa26344b2056ab86fc9de9e3c02a9ae2bb16247335a56ca');
INSERT INTO public.jobs VALUES ('replanned', 1, 'optimal', 'b14a5f9a48d0dc50324092841b9553d4c865d492293c1643e3bfa55c993fe5ef', '0.1.0', '2026-12-21 13:07:03.205413+00', '2026-12-21 13:07:03.521864+00', '2026-12-21 13:07:03.522112+00', 'normal', NULL, NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', 'order-17', NULL, false, '{}', 5, 8, 1, 2, '[[0,1,5.0],[1,0,3.0]]', '[[[0],[]],null]', '619a9ef1f5eb35fbfc4388605dbfced5563c6bcfc8e87d5c1da377b824244faa');
INSERT INTO public.jobs VALUES ('retried', 1, 'failed', '19af5fc823e1fac16d5cc40f24920a1da58635c54ec6d7c802c2e70a127a7df5', '0.1.0', '2026-12-21 13:07:03.53342+00', '2026-12-21 13:07:03.533487+00', '2026-12-21 13:07:03.533487+00', 'normal', NULL, 'it passed the time limit of 300 s', NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, '0abf9dd65923258905a972d3b9ef1a385d9ac706d44d597322712a8fcd8e27d6');
INSERT INTO public.jobs VALUES ('retried', 2, 'cancelled', '19af5fc823e1fac16d5cc40f24920a1da58635c54ec6d7c802c2e70a127a7df5', '0.1.0', '2026-12-21 13:07:03.53342+00', '2026-12-21 13:07:03.536499+00', '2026-12-21 13:07:03.536499+00', 'normal', NULL, 'it was cancelled before it ran', NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, 'be08df3d18db14778dff6fe6d9c4972d146c45b987c25d8f9fd2d7ebea369dc9');
INSERT INTO public.jobs VALUES ('retried', 3, 'optimal', '19af5fc823e1fac16d5cc40f24920a1da58635c54ec6d7c802c2e70a127a7df5', '0.1.0', '2026-12-21 13:07:03.53342+00', '2026-12-21 13:07:03.539286+00', '2026-12-21 13:07:03.539406+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 1, 2, 0, NULL, '[[0,1,1.0],[1,0,1.0]]', '[[[0],[]],null]', '1b7789d4f7a2b00f8787d537ec5ef70906e84adb30aaf317a1781e3f97ed80c0');
INSERT INTO public.jobs VALUES ('tall', 1, 'optimal', '25958cf8d796183b40eb54c69745008c1de4725405acc300bd93e65ef2551e2c', '0.1.0', '2026-12-21 13:07:03.205568+00', '2026-12-21 13:07:03.522195+00', '2026-12-21 13:07:03.522282+00', 'normal', NULL, NULL, NULL, 3, 2, '["é","\"=1\"","日本\n"]', NULL, '"auto"', NULL, NULL, false, '{}', 1e-300, 1e-300, 0, NULL, '[[0,1,1e-300],[1,0,0.0]]', '[[[0,1,2],[0]],null]', '3a402d09700d6b91a63322763d79de74f5895c4ba42c98ee09f9879045a55990');
INSERT INTO public.matrix_parts VALUES ('infeasible', 1, 0, '\x000000000000f03f000000000000f07f0000000000000040000000000000f07f');
INSERT INTO public.matrix_parts VALUES ('order-17', 1, 0, '\x0000000000001040000000000000f07f00000000000008400000000000002040');
INSERT INTO public.matrix_parts VALUES ('orphan', 1, 0, '\x000000000000f03f');
INSERT INTO public.matrix_parts VALUES ('overflowing', 1, 0, '\x763b7730d142ee7f000000000000f07f000000000000f07f763b7730d142ee7f');
INSERT INTO public.matrix_parts VALUES ('paper', 1, 0, '\x000000000000204000000000000014400000000000001c40000000000000004000000000000024400000000000002a400000000000002240000000000000184000000000000010400000000000002040000000000000f03f0000000000001440000000000000104000000000000020400000000000000840000000000000004000000000000026400000000000001c40000000000000104000000000000014400000000000001c400000000000000040000000000000084000000000000022400000000000002040');
INSERT INTO public.matrix_parts VALUES ('partial', 1, 0, '\x000000000000f03f000000000000f07f000000000000f07f000000000000144000000000000018400000000000001c400000000000000040000000000000f07f000000000000f07f');
INSERT INTO public.matrix_parts VALUES ('refined', 1, 0, '\x000000000000204000000000000014400000000000001c40000000000000004000000000000024400000000000002a400000000000002240000000000000184000000000000010400000000000002040000000000000f03f0000000000001440000000000000104000000000000020400000000000000840000000000000004000000000000026400000000000001c40000000000000104000000000000014400000000000001c400000000000000040000000000000084000000000000022400000000000002040');
INSERT INTO public.matrix_parts VALUES ('replanned', 1, 0, '\x0000000000002240000000000000144000000000000008400000000000002040');
INSERT INTO public.matrix_parts VALUES ('retried', 1, 0, '\x0000000000000840000000000000f03f000000000000f03f0000000000000840');
INSERT INTO public.matrix_parts VALUES ('retried', 2, 0, '\x0000000000000840000000000000f03f000000000000f03f0000000000000840');
INSERT INTO public.matrix_parts VALUES ('retried', 3, 0, '\x0000000000000840000000000000f03f000000000000f03f0000000000000840');
INSERT INTO public.matrix_parts VALUES ('tall', 1, 0, '\x9a9999999999b93f59f3f8c21f6ea5010000000000000080000000000000b0439c7500883ce4377e333333333333d33f');
INSERT INTO public.tcap_revision VALUES ('0001');
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT iterations_pkey PRIMARY KEY (job_id, attempt, number);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id, attempt);
ALTER TABLE ONLY public.matrix_parts
    ADD CONSTRAINT matrix_parts_pkey PRIMARY KEY (job_id, attempt, number);
ALTER TABLE ONLY public.tcap_revision
    ADD CONSTRAINT tcap_revision_pkc PRIMARY KEY (version_num);
CREATE INDEX jobs_by_batch ON public.jobs USING btree (batch, finished_at) WHERE (batch IS NOT NULL);
CREATE INDEX jobs_by_status ON public.jobs USING btree (status, finished_at);
CREATE INDEX jobs_by_time ON public.jobs USING btree (finished_at);
CREATE TRIGGER iterations_final BEFORE UPDATE ON public.iterations FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER jobs_final BEFORE UPDATE ON public.jobs FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER matrix_parts_final BEFORE UPDATE ON public.matrix_parts FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT iterations_job FOREIGN KEY (job_id, attempt) REFERENCES public.jobs(id, attempt) ON DELETE CASCADE;
ALTER TABLE ONLY public.matrix_parts
    ADD CONSTRAINT matrix_parts_job FOREIGN KEY (job_id, attempt) REFERENCES public.jobs(id, attempt) ON DELETE CASCADE;
